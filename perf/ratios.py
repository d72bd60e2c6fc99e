#!/usr/bin/env python3
"""Measures the speed ratios of docs/performance.md, and prints them as a Markdown table.

A shared machine's speed drifts, so the two sides of a ratio run in turn, many times, and the
median of the ratios counts. Run nothing else meanwhile.
"""

import argparse
import functools
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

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


@dataclass
class Speed:
    gbps: float
    ber: float | None = None


Side = Callable[[], Speed]


def run(*command: str | Path, one_core: bool = True) -> str:
    core = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if one_core else []
    return subprocess.run(
        [*core, *command], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def speed(output: str, field: str = "info_gbps") -> Speed:
    fields = json.loads(output)
    return Speed(fields[field], fields.get("ber"))


class Cases:
    def __init__(self, drsd: Path, scratch: Path) -> None:
        self.drsd, self.scratch = drsd, scratch

    def command(self, line: str, field: str = "info_gbps") -> Side:
        one_core = "--threads 2" not in line
        return lambda: speed(
            run(self.drsd, *line.split(), "--json", one_core=one_core), field
        )

    def bench(self, options: str = "") -> Side:
        return self.command(f"bench --seconds 0.3 {options}")

    def capture(self, code: str, ebn0: float, frames: int) -> Path:
        """The frames that `bench` makes."""
        codewords, samples = self.scratch / "codewords.bin", self.scratch / "capture.i8"
        run(self.drsd, "encode", *f"{code} --random {frames} -o".split(), codewords)
        run(
            self.drsd,
            "channel",
            codewords,
            *f"{code} --ebn0 {ebn0} -o".split(),
            samples,
        )
        os.sync()  # Writing it back would otherwise compete with the measurement.
        return samples

    def baseline(self, program: Path) -> Iterator[tuple[str, Side, Side]]:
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

    def peer(self) -> Iterator[tuple[str, Side, Side]]:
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

    def paths(self) -> Iterator[tuple[str, Side, Side]]:
        simulate = "simulate --ebn0 4.37 --frame-errors 0 --max-frames 5000"
        for name, side in [
            ("f32 / i8", self.bench("--input f32")),
            ("portable / AVX2", self.bench("--backend portable")),
            ("`simulate` / `bench`", self.command(simulate)),
            (
                "`drsd-list`, 20 it., 4.12 dB / `drsd`",
                self.bench("--decoders drsd-list:20 --ebn0 4.12"),
            ),
            (
                "`tpd`, (256,239), 4.0 dB / `drsd`",
                self.bench("--code 256,239 --decoder tpd --ebn0 4"),
            ),
        ]:
            yield name, side, self.bench()

    def cores(self) -> Iterator[tuple[str, Side, Side]]:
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

    def files(self) -> Iterator[tuple[str, Side, Side]]:
        samples, output = self.capture("", 4.37, 8000), self.scratch / "decoded.bin"

        def decode(threads: str) -> Speed:
            output.unlink(missing_ok=True)  # ext4 flushes a file that replaces another.
            return self.command(f"decode {samples} -o {output} {threads}")()

        for threads in ["--threads 1", "--threads 2"]:
            name = f"`decode` of `.i8` / `bench`, {threads}"
            yield name, functools.partial(decode, threads), self.bench(threads)

    def python(self) -> Iterator[tuple[str, Side, Side]]:
        script = [
            sys.executable,
            str(HERE / "python_batch.py"),
            "--threads",
            "1",
            "--seconds",
            "0.3",
        ]
        yield "Python batch / `bench`", lambda: speed(run(*script)), self.bench()

    def codes(self) -> Iterator[tuple[str, Side, Side]]:
        headline = self.bench(f"--ebn0 {BER_1E6_POINTS['255,238']}")
        for code, ebn0 in BER_1E6_POINTS.items():
            yield (
                f"({code}), {ebn0} dB / (255,238)",
                self.bench(f"--code {code} --ebn0 {ebn0}"),
                headline,
            )


def report(name: str, first: Side, second: Side, rounds: int) -> None:
    pairs = [(first(), second()) for _ in range(rounds)]
    ratios = [a.gbps / b.gbps for a, b in pairs]
    low, median, high = statistics.quantiles(ratios, n=4)
    gbps = [
        f"{statistics.median(speed.gbps for speed in side):.3g}"
        for side in zip(*pairs, strict=True)
    ]
    ber = "" if pairs[0][0].ber is None else f"{pairs[0][0].ber:.2g}"
    print(
        f"| {name} | {median:.3g} | {low:.3g} to {high:.3g} | {' / '.join(gbps)} | {ber} |",
        flush=True,
    )


def main() -> None:
    groups = ["paths", "cores", "files", "peer", "codes", "python"]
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
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    if args.rounds < 2:
        parser.error("quartiles need at least two rounds")
    print("| Ratio | Median | Quartiles | Gb/s | BER |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        cases = Cases(args.drsd, Path(scratch))
        chosen = [cases.baseline(args.baseline)] if args.baseline else []
        for group in chosen + [getattr(cases, name)() for name in args.only]:
            for name, first, second in group:
                report(name, first, second, args.rounds)


if __name__ == "__main__":
    main()
