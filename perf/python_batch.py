"""Times batch decoding from Python by the method of `drsd bench`, and prints JSON.

`info_gbps` is for packed messages, as in `bench`; `unpacked_info_gbps` adds a byte per bit.
"""

import argparse
import json
import math
import statistics
import time
from collections.abc import Callable

import drsd
import numpy as np

EBN0_DB = 4.37
SAMPLES = 68_000_000
LEAST_PASSES = 3


def median_seconds(work: Callable[[], object], duration: float) -> float:
    work()
    passes: list[float] = []
    begun = time.perf_counter()
    while len(passes) < LEAST_PASSES or time.perf_counter() - begun < duration:
        start = time.perf_counter()
        work()
        passes.append(time.perf_counter() - start)
    return statistics.median_high(passes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--seconds", type=float, default=1.0, help="for each of the two figures"
    )
    args = parser.parse_args()

    code = drsd.Code(255, 238)
    sent = code.random_messages(math.ceil(SAMPLES / code.n**2))
    samples = drsd.Channel(code, EBN0_DB).transmit(code.encode(sent), dtype=np.int8)
    decoder = drsd.Decoder(code, threads=args.threads, pin=True)
    packed = median_seconds(lambda: decoder.decode(samples).packed, args.seconds)
    unpacked = median_seconds(lambda: decoder.decode(samples).messages, args.seconds)
    row = {
        "n": code.n,
        "k": code.k,
        "ebn0_db": EBN0_DB,
        "backend": decoder.config.backend,
        "threads": decoder.threads,
        "frames": len(sent),
        "info_gbps": sent.size / packed / 1e9,
        "unpacked_info_gbps": sent.size / unpacked / 1e9,
        "ber": float(np.mean(decoder.decode(samples).messages != sent)),
    }
    print(json.dumps(row))


if __name__ == "__main__":
    main()
