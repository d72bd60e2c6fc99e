#!/usr/bin/env python3
"""Measures the speed ratios of docs/performance.md, and prints them as a Markdown table.

A shared machine's speed drifts, so the two sides of a ratio run in turn, many times, and the
median of the ratios counts. Run nothing else meanwhile.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pairs import HEADER, Row, Side, Speed, report, run, speed
from sides import Sides, baseline_on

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
TPD = "--code 256,239 --decoder tpd --ebn0 4"
OFEC_NAME = "oFEC at input BER 2.0e-2"
OFEC_LIST = f"--code ofec --decoder drsd-list --ebn0 {OFEC_THRESHOLD}"
OFEC_TPD = f"--code ofec --decoder tpd --ebn0 {OFEC_THRESHOLD} --megasamples 8"
SIMULATE = "simulate --ebn0 4.37 --frame-errors 0 --max-frames 15000"


class Cases(Sides):
    """The groups of rows."""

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
                f"bench --decoder {name} --seconds {seconds} --backend avx2",
                "best_info_gbps",
            )
            yield Row(
                f"`{name}`, {ebn0} dB, `avx2` / baseline", ours, theirs(soft, ebn0)
            )

    def lanes_c(self, program: Path) -> Iterator[Row]:
        for decoder, ebn0 in [("drsd", 4.37), ("ibdd", 5.1)]:
            yield Row(
                f"`{decoder}`, {ebn0} dB, `avx512` / `lanes.c`",
                self.bench(f"--decoder {decoder} --ebn0 {ebn0} --backend avx512"),
                baseline_on(self.capture("", ebn0, 1046), program, decoder),
                target=1,
            )

    def ofec_c(self, program: Path) -> Iterator[Row]:
        yield Row(
            f"`drsd-list`, {OFEC_NAME}, `avx512` / `ofec.c`",
            self.bench(f"{OFEC_LIST} --backend avx512"),
            baseline_on(self.capture("--code ofec", OFEC_THRESHOLD, 16602), program),
            target=1,
        )

    def release(self, older: Path) -> Iterator[Row]:
        theirs = Sides(older, self.scratch)
        for options in ["--decoder drsd --ebn0 4.37", "--decoder ibdd --ebn0 5.1"]:
            yield Row(
                f"`{options}`, `avx2` / the older build",
                self.bench(f"{options} --backend avx2"),
                theirs.bench(f"{options} --backend avx2"),
            )
        yield Row(
            f"`tpd`, {OFEC_NAME}, `avx512` / the older build's `avx2`",
            self.bench(f"{OFEC_TPD} --backend avx512"),
            theirs.bench(f"{OFEC_TPD} --backend avx2"),
            target=5,
        )

    def engines(self) -> Iterator[Row]:
        bench = "bench --seconds 0.3"
        for name, line, target in [
            ("`drsd`, 4.37 dB", f"{bench} --ebn0 4.37", None),
            ("`ibdd`, 5.1 dB", f"{bench} --decoder ibdd --ebn0 5.1", None),
            ("`drsd-list`, 20 it., 4.12 dB", f"{bench} {LIST}", 2.3),
            ("`tpd`, (256,239), 4.0 dB", f"{bench} {TPD}", None),
            ("`drsd`, (127,112), 3.75 dB", f"{bench} --code 127,112 --ebn0 3.75", 1.8),
            ("`drsd`, (255,231), 3.98 dB", f"{bench} --code 255,231 --ebn0 3.98", None),
            (f"`drsd-list`, {OFEC_NAME}", f"{bench} {OFEC_LIST}", None),
            (f"`tpd`, {OFEC_NAME}", f"{bench} {OFEC_TPD}", 5),
            ("`simulate`, 4.37 dB", SIMULATE, None),
        ]:
            yield Row(
                f"{name}, `avx512` / `avx2`",
                self.command(f"{line} --backend avx512"),
                self.command(f"{line} --backend avx2"),
                target,
            )

    def streams(self) -> Iterator[Row]:
        name, sparse = f"`drsd-list`, {OFEC_NAME}", self.sparse_backend()
        for backend in ["auto", sparse]:
            ofec = f"{OFEC_LIST} --backend {backend}"
            yield Row(
                f"{name}, `{backend}`, two cores / one",
                self.bench(f"{ofec} --threads 2"),
                self.bench(ofec),
                target=1.7,
            )
            for line in ["dp-16qam", "dp-qpsk"]:
                yield Row(
                    f"{name}, `{backend}`, with / without `--line {line}`",
                    self.bench(f"{ofec} --line {line}"),
                    self.bench(ofec),
                    target=0.8,
                )
        yield Row(
            "`--line dp-16qam --frame openroadm`, from symbols to payload / plain oFEC",
            self.bench(
                "--code ofec --line dp-16qam --frame openroadm --input-ber 2e-2"
            ),
            self.bench(OFEC_LIST),
            target=0.5,
        )
        on_sparse = f"--backend {sparse}"
        yield Row(
            f"{name} / (255,238), 20 it., 4.12 dB, both `{sparse}`",
            self.bench(f"{OFEC_LIST} {on_sparse}"),
            self.bench(f"{LIST} {on_sparse}"),
        )
        for (code, decoder), ebn0 in STREAM_POINTS.items():
            product, options = (
                PRODUCT_POINTS[decoder],
                f"--decoder {decoder} {on_sparse}",
            )
            yield Row(
                f"`{decoder}`, `{code}`, {ebn0} dB / (255,238), {product} dB, both `{sparse}`",
                self.bench(f"--code {code} --ebn0 {ebn0} {options}"),
                self.bench(f"--ebn0 {product} {options}"),
            )

    def presets(self) -> Iterator[Row]:
        yield Row(
            "`drsd`, 4.48 dB, with / without `--fallback drsd-list`",
            self.bench("--ebn0 4.48 --fallback drsd-list"),
            self.bench("--ebn0 4.48"),
        )
        yield Row(
            "`--preset near-tpd` / `tpd`, 3.81 dB",
            self.bench("--ebn0 3.81 --preset near-tpd"),
            self.bench("--ebn0 3.81 --decoder tpd"),
        )
        yield Row(
            "oFEC, `--preset near-tpd` at input BER 2.3e-2 / `drsd-list` at 2.0e-2",
            self.bench("--code ofec --preset near-tpd --input-ber 2.3e-2"),
            self.bench(OFEC_LIST),
            target=0.2,
        )

    def peer(self) -> Iterator[Row]:
        code, program = "--code 255,239 --shorten 7", run(HERE / "peer/build").strip()
        samples = self.capture(code, 5.4, 1106)()
        ours, theirs = self.scratch / "ours.bin", self.scratch / "theirs.bin"
        run(self.drsd, "decode", samples, *f"{code} --decoder ibdd -o".split(), ours)
        run(program, samples, theirs)
        if ours.read_bytes() != theirs.read_bytes():
            sys.exit("the peer's messages differ from ours")
        sparse = self.sparse_backend()
        yield Row(
            f"`ibdd`, (248,232), 5.4 dB, `{sparse}` / kernel BCH",
            self.bench(f"{code} --decoder ibdd --ebn0 5.4 --backend {sparse}"),
            lambda: speed(run(program, samples, theirs)),
        )

    def paths(self) -> Iterator[Row]:
        yield Row("f32 / i8", self.bench("--input f32"), self.bench(), target=0.8)
        yield Row(
            "portable / AVX2",
            self.bench("--backend portable"),
            self.bench("--backend avx2"),
        )
        for name, side in [
            ("`drsd-list`, 20 it., 4.12 dB / `drsd`", self.bench(LIST)),
            ("`tpd`, (256,239), 4.0 dB / `drsd`", self.bench(TPD)),
        ]:
            yield Row(name, side, self.bench())
        hard = f"--ebn0 5.1 --backend {self.sparse_backend()} --decoder"
        yield Row(
            "`anchor` / `ibdd`, 5.1 dB, both on the sparse engine",
            self.bench(f"{hard} anchor"),
            self.bench(f"{hard} ibdd"),
            target=0.5,
        )

    def simulation(self) -> Iterator[Row]:
        for backend, target in [("avx2", 0.65), ("avx512", 0.55)]:
            yield Row(
                f"`simulate` / `bench`, `drsd`, 4.37 dB, `{backend}`",
                self.command(f"{SIMULATE} --backend {backend}"),
                self.bench(f"--backend {backend}"),
                target,
            )
        ofec = (
            "simulate --code ofec --decoder drsd-list --input-ber 2e-2 --max-bits 4e8"
        )
        for options, target in [
            ("", 0.75),
            (" --line dp-16qam --modulation 16qam", 0.4),
        ]:
            yield Row(
                f"`simulate{options}` / plain `bench`, `drsd-list`, {OFEC_NAME}",
                self.command(ofec + options),
                self.bench(OFEC_LIST),
                target,
            )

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
        yield Row("two cores, `frames` / one", frames, self.bench())
        yield Row("two cores, `frames` / two processes", frames, separate)
        pipeline = self.bench("--threads 2 --schedule pipeline")
        yield Row("two cores, `pipeline` / one", pipeline, self.bench(), target=1.3)

    def files(self) -> Iterator[Row]:
        samples = self.capture("", 4.37, 8000)
        for threads, target in [("--threads 1", 0.8), ("--threads 2", None)]:
            name = f"`decode` of `.i8` / `bench`, {threads}"
            yield Row(name, self.decode(samples, threads), self.bench(threads), target)
        yield Row(
            "`decode` of `.f32` / of `.i8`",
            self.decode(self.capture("", 4.37, 4000, "capture.f32")),
            self.decode(samples),
            target=0.8,
        )

    def symbols(self) -> Iterator[Row]:
        qam = "--modulation 16qam"
        symbols = self.capture("", QAM_POINT, 2000, "symbols.cf32", qam)
        floats = self.capture("", 4.37, 2000, "capture.f32")
        yield Row(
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
        yield Row("Python batch / `bench`", lambda: speed(run(*script)), self.bench())

    def codes(self) -> Iterator[Row]:
        sparse = self.sparse_backend()
        headline = self.bench(f"--ebn0 {BER_1E6_POINTS['255,238']} --backend {sparse}")
        for code, ebn0 in BER_1E6_POINTS.items():
            if code == "255,238":
                continue
            yield Row(
                f"({code}), {ebn0} dB / (255,238), both `{sparse}`",
                self.bench(f"--code {code} --ebn0 {ebn0} --backend {sparse}"),
                headline,
            )


def main() -> None:
    groups = [
        "engines",
        "paths",
        "simulation",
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
    parser.add_argument(
        "--ofec-c", type=Path, help="the program of ofec.c, if you have it"
    )
    parser.add_argument(
        "--targets", action="store_true", help="only the ratios that have a target"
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
            (cases.ofec_c, args.ofec_c),
            (cases.release, args.release),
        ]
        chosen = [rows(program.resolve()) for rows, program in others if program]
        # The peer has no target, and is built before its row is known.
        names = [name for name in args.only if not (args.targets and name == "peer")]
        for group in chosen + [getattr(cases, name)() for name in names]:
            for row in group:
                if row.target is not None or not args.targets:
                    report(row, args.rounds)


if __name__ == "__main__":
    main()
