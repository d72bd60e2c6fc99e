#!/usr/bin/env python3
"""Measures the speed ratios of docs/performance.md, and prints them as a Markdown table.

A shared machine's speed drifts, so the two sides of a ratio run in turn, many times, and the
median of the ratios counts. Run nothing else meanwhile.
"""

import argparse
import functools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pairs import HEADER, Row, Side, Speed, not_run, report, run, speed

HERE = Path(__file__).resolve().parent

# The paper's codes, and the Eb/N0 in dB at which drsd reaches BER 1e-6 with 10 iterations, from
# `drsd bench --at-ber 1e-6 --tolerance 0.03`.
BER_1E6_POINTS: dict[str, float] = {
    "127,113": 3.82,
    "127,112": 3.73,
    "127,106": 3.37,
    "127,105": 3.38,
    "127,99": 3.24,
    "127,98": 3.29,
    "255,239": 4.41,
    "255,238": 4.33,
    "255,231": 3.95,
    "255,230": 3.93,
    "255,223": 3.73,
    "255,222": 3.75,
    "511,493": 5.06,
    "511,492": 4.99,
    "511,484": 4.62,
    "511,483": 4.6,
    "511,475": 4.38,
    "511,474": 4.39,
}
# About the same points for the stream codes, and what they are compared with.
STREAM_POINTS: dict[tuple[str, str], float] = {
    ("ofec", "drsd"): 4.15,
    ("ofec", "ibdd"): 4.9,
    ("staircase:256,239", "drsd"): 4.18,
    ("staircase:256,239", "ibdd"): 4.95,
}
PRODUCT_POINTS = {"drsd": BER_1E6_POINTS["255,238"], "ibdd": 5.1}
# The Eb/N0 at which oFEC's input BER is 2.0e-2.
OFEC_THRESHOLD = 3.86
# The Eb/N0 at which 16-QAM has the input BER of BPSK at 4.37 dB.
QAM_POINT = 7.9

LIST = "--decoders drsd-list:20 --ebn0 4.12"
SIMULATE = "simulate --ebn0 4.37 --frame-errors 0 --max-frames 5000"


class Cases:
    def __init__(self, drsd: Path, scratch: Path) -> None:
        self.drsd, self.scratch = drsd, scratch

    def runs(self, backend: str) -> bool:
        """Whether this CPU has it. Any failure but the refusal is an error."""
        line = f"simulate --code 31,26 --ebn0 5 --max-frames 1 --backend {backend}"
        done = subprocess.run(
            [self.drsd, *line.split()], capture_output=True, text=True, check=False
        )
        if done.returncode != 0 and "this CPU lacks" not in done.stderr:
            sys.exit(done.stderr)
        return done.returncode == 0

    def command(self, line: str, field: str = "info_gbps") -> Side:
        one_core = "--threads 2" not in line
        if not one_core and len(os.sched_getaffinity(0)) < 2:
            return not_run("it needs two cores")
        for backend in re.findall(r"--backend (\S+)", line):
            if not self.runs(backend):
                return not_run(f"this CPU cannot run `{backend}`")
        return lambda: speed(
            run(self.drsd, *line.split(), "--json", one_core=one_core), field
        )

    def bench(self, options: str = "") -> Side:
        return self.command(f"bench --seconds 0.3 {options}")

    def capture(
        self,
        code: str,
        ebn0: float,
        frames: int,
        name: str = "capture.i8",
        channel: str = "",
    ) -> Path:
        """By default, the frames that `bench` makes."""
        codewords, samples = self.scratch / "codewords.bin", self.scratch / name
        run(self.drsd, "encode", *f"{code} --random {frames} -o".split(), codewords)
        run(
            self.drsd,
            "channel",
            codewords,
            *f"{code} {channel} --ebn0 {ebn0} -o".split(),
            samples,
        )
        os.sync()  # Writing it back would otherwise compete with the measurement.
        return samples

    def baseline(self, program: Path) -> Iterator[Row]:
        """It reports its best of eight passes, so that of about eight of ours counts too."""

        def theirs(soft: int, ebn0: float) -> Side:
            def measure() -> Speed:
                fields = dict(
                    re.findall(r"(\w+)=(\S+)", run(program, str(soft), str(ebn0)))
                )
                return Speed(float(fields["info_gbps"]), float(fields["ber"]))

            return measure

        for soft, name, ebn0, seconds in [
            (1, "drsd", 4.37, 0.45),
            (0, "ibdd", 5.1, 0.12),
        ]:
            ours = self.command(
                f"bench --decoder {name} --seconds {seconds}", "best_info_gbps"
            )
            yield f"`{name}`, {ebn0} dB / baseline", ours, theirs(soft, ebn0)

    def lanes_c(self, program: Path) -> Iterator[Row]:
        """It takes a decoder and a file of samples, and prints `info_gbps=`."""

        def theirs(decoder: str, ebn0: float) -> Speed:
            output = run(program, decoder, self.capture("", ebn0, 1046))
            return Speed(float(output.partition("info_gbps=")[2]))

        for decoder, ebn0 in [("drsd", 4.37), ("ibdd", 5.1)]:
            yield (
                f"`{decoder}`, {ebn0} dB, `avx512` / `lanes.c`",
                self.bench(f"--decoder {decoder} --ebn0 {ebn0} --backend avx512"),
                functools.partial(theirs, decoder, ebn0),
            )

    def release(self, older: Path) -> Iterator[Row]:
        for options in ["--decoder drsd --ebn0 4.37", "--decoder ibdd --ebn0 5.1"]:
            ours, theirs = (
                cases.bench(f"{options} --backend avx2")
                for cases in [self, Cases(older, self.scratch)]
            )
            yield f"`{options}`, `avx2` / the older build", ours, theirs

    def engines(self) -> Iterator[Row]:
        bench = "bench --seconds 0.3"
        for name, line in [
            ("`drsd`, 4.37 dB", f"{bench} --ebn0 4.37"),
            ("`ibdd`, 5.1 dB", f"{bench} --decoder ibdd --ebn0 5.1"),
            ("`drsd-list`, 20 it., 4.12 dB", f"{bench} {LIST}"),
            (
                "`tpd`, (256,239), 4.0 dB",
                f"{bench} --code 256,239 --decoder tpd --ebn0 4",
            ),
            ("`drsd`, (127,112), 3.75 dB", f"{bench} --code 127,112 --ebn0 3.75"),
            ("`drsd`, (255,231), 3.98 dB", f"{bench} --code 255,231 --ebn0 3.98"),
            ("`simulate`, 4.37 dB", SIMULATE),
        ]:
            yield (
                f"{name}, `avx512` / `avx2`",
                self.command(f"{line} --backend avx512"),
                self.command(f"{line} --backend avx2"),
            )

    def streams(self) -> Iterator[Row]:
        ofec = f"--code ofec --decoder drsd-list --ebn0 {OFEC_THRESHOLD}"
        name = "`drsd-list`, oFEC at input BER 2.0e-2"
        yield f"{name} / (255,238), 20 it., 4.12 dB", self.bench(ofec), self.bench(LIST)
        yield (
            f"{name}, two cores / one",
            self.bench(f"{ofec} --threads 2"),
            self.bench(ofec),
        )
        for (code, decoder), ebn0 in STREAM_POINTS.items():
            product = PRODUCT_POINTS[decoder]
            yield (
                f"`{decoder}`, `{code}`, {ebn0} dB / (255,238), {product} dB",
                self.bench(f"--code {code} --decoder {decoder} --ebn0 {ebn0}"),
                self.bench(f"--decoder {decoder} --ebn0 {product}"),
            )

    def presets(self) -> Iterator[Row]:
        yield (
            "`drsd`, 4.48 dB, with / without `--fallback drsd-list`",
            self.bench("--ebn0 4.48 --fallback drsd-list"),
            self.bench("--ebn0 4.48"),
        )
        yield (
            "`--preset near-tpd` / `tpd`, 3.81 dB",
            self.bench("--ebn0 3.81 --preset near-tpd"),
            self.bench("--ebn0 3.81 --decoder tpd"),
        )

    def peer(self) -> Iterator[Row]:
        code, program = "--code 255,239 --shorten 7", run(HERE / "peer/build").strip()
        samples = self.capture(code, 5.4, 1106)
        ours, theirs = self.scratch / "ours.bin", self.scratch / "theirs.bin"
        run(self.drsd, "decode", samples, *f"{code} --decoder ibdd -o".split(), ours)
        run(program, samples, theirs)
        if ours.read_bytes() != theirs.read_bytes():
            sys.exit("the peer's messages differ from ours")
        yield (
            "`ibdd`, (248,232), 5.4 dB / kernel BCH",
            self.bench(f"{code} --decoder ibdd --ebn0 5.4"),
            lambda: speed(run(program, samples, theirs)),
        )

    def paths(self) -> Iterator[Row]:
        for name, side in [
            ("f32 / i8", self.bench("--input f32")),
            ("portable / AVX2", self.bench("--backend portable")),
            ("`simulate` / `bench`", self.command(SIMULATE)),
            (
                "`drsd-list`, 20 it., 4.12 dB / `drsd`",
                self.bench(LIST),
            ),
            (
                "`tpd`, (256,239), 4.0 dB / `drsd`",
                self.bench("--code 256,239 --decoder tpd --ebn0 4"),
            ),
        ]:
            yield name, side, self.bench()

    def cores(self) -> Iterator[Row]:
        """Two separate processes show what the machine's two cores can give at all."""

        def separate() -> Speed:
            bench = [str(self.drsd), "bench", "--seconds", "0.3", "--json"]
            runs = [
                subprocess.Popen(
                    ["taskset", "-c", str(core), *bench],
                    stdout=subprocess.PIPE,
                    text=True,
                )
                for core in sorted(os.sched_getaffinity(0))[:2]
            ]
            return Speed(sum(speed(run.communicate()[0]).gbps for run in runs))

        frames = self.bench("--threads 2")
        yield "two cores, `frames` / one", frames, self.bench()
        yield "two cores, `frames` / two processes", frames, separate
        pipeline = self.bench("--threads 2 --schedule pipeline")
        yield "two cores, `pipeline` / one", pipeline, self.bench()

    def decode(self, samples: Path, options: str = "") -> Side:
        output = self.scratch / "decoded.bin"
        command = self.command(f"decode {samples} -o {output} {options}")

        def measure() -> Speed:
            output.unlink(missing_ok=True)  # ext4 flushes a file that replaces another.
            return command()

        return measure

    def files(self) -> Iterator[Row]:
        samples = self.capture("", 4.37, 8000)
        for threads in ["--threads 1", "--threads 2"]:
            name = f"`decode` of `.i8` / `bench`, {threads}"
            yield name, self.decode(samples, threads), self.bench(threads)

    def symbols(self) -> Iterator[Row]:
        qam = "--modulation 16qam"
        symbols = self.capture("", QAM_POINT, 2000, "symbols.cf32", qam)
        floats = self.capture("", 4.37, 2000, "capture.f32")
        yield (
            f"`decode` of 16-QAM, {QAM_POINT} dB / of `.f32`, 4.37 dB",
            self.decode(symbols, qam),
            self.decode(floats),
        )

    def python(self) -> Iterator[Row]:
        script = [
            sys.executable,
            str(HERE / "python_batch.py"),
            "--threads",
            "1",
            "--seconds",
            "0.3",
        ]
        yield "Python batch / `bench`", lambda: speed(run(*script)), self.bench()

    def codes(self) -> Iterator[Row]:
        headline = self.bench(f"--ebn0 {BER_1E6_POINTS['255,238']}")
        for code, ebn0 in BER_1E6_POINTS.items():
            if code == "255,238":
                continue
            yield (
                f"({code}), {ebn0} dB / (255,238)",
                self.bench(f"--code {code} --ebn0 {ebn0}"),
                headline,
            )


def main() -> None:
    groups = [
        "engines",
        "paths",
        "cores",
        "streams",
        "presets",
        "files",
        "symbols",
        "peer",
        "codes",
        "python",
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=groups,
        default=groups[:-1],
        help="python needs the wheel",
    )
    parser.add_argument(
        "--drsd", type=Path, default=HERE.parent / "target/release/drsd"
    )
    parser.add_argument(
        "--baseline", type=Path, help="the baseline decoder, if you have it"
    )
    parser.add_argument(
        "--lanes-c", type=Path, help="the program of lanes.c, if you have it"
    )
    parser.add_argument("--release", type=Path, help="an older build of the command")
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    if args.rounds < 2:
        parser.error("quartiles need at least two rounds")
    print(HEADER)
    with tempfile.TemporaryDirectory() as scratch:
        cases = Cases(args.drsd, Path(scratch))
        others = [
            (cases.baseline, args.baseline),
            (cases.lanes_c, args.lanes_c),
            (cases.release, args.release),
        ]
        chosen = [rows(program.resolve()) for rows, program in others if program]
        for group in chosen + [getattr(cases, name)() for name in args.only]:
            for name, first, second in group:
                report(name, first, second, args.rounds)


if __name__ == "__main__":
    main()
