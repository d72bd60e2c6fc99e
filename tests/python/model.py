"""A model of the decoders, written from docs/specification.md alone.

It shows that the specification suffices. BDD is a table, so keep n at most 64.
Settings and results have the names that a vector set's manifest gives them.
"""

from functools import reduce
from itertools import combinations, count
from math import gcd, inf
from operator import xor
from typing import Any

import numpy as np

Array = np.ndarray
Fields = dict[str, Any]


def remainder(a: int, b: int) -> int:
    """a modulo b, as binary polynomials."""
    while a.bit_length() >= b.bit_length():
        a ^= b << (a.bit_length() - b.bit_length())
    return a


class Code:
    def __init__(self, n: int, k: int, shorten: int, convention: str, polynomial: int):
        m = polynomial.bit_length() - 1
        full = 2**m - 1
        self.t, even = divmod(full - k, m)
        extended = n > full
        self.d = 2 * self.t + 1 + (even or extended)
        self.n, self.k, length = n - shorten, k - shorten, full - shorten
        self.first = 0 if convention == "matlab" else length - self.k
        # A multiple of the generator is zero at its roots, so g(x) is never needed.
        # Even powers follow from odd ones. Bit 0 is the weight's parity, if d is even.
        degrees = range(length)[:: -1 if convention == "matlab" else 1]
        self.checks = [
            sum(
                remainder(1 << (degree * (2 * j + 1) % full), polynomial) << (m * j + 1)
                for j in range(self.t)
            )
            | (self.d % 2 == 0)
            for degree in degrees
        ] + [1] * extended
        self.errors = {
            reduce(xor, (self.checks[i] for i in error), 0): error
            for weight in range(self.t + 1)
            for error in combinations(range(self.n), weight)
        }

    def syndrome(self, words: Array) -> Array:
        return np.bitwise_xor.reduce(words * np.array(self.checks), axis=-1)

    def bdd(self, word: Array) -> Array | None:
        error = self.errors.get(int(self.syndrome(word)))
        if error is None:
            return None
        result = word.copy()
        result[list(error)] ^= True
        return result


def limits(cfg: Fields) -> tuple[int, int]:
    """The largest magnitude M and the nominal amplitude A0."""
    width = cfg["input_bits"]
    return 2 ** (width - 1) - 1, {8: 45, 7: 25, 6: 15, 5: 15, 4: 12, 3: 4}[width]


def thousandths(setting: float) -> int:
    return int(1000 * setting + 0.5)


def spacing(n: int, c: int, ranking: str) -> tuple[int, int]:
    """The stride and the run of a subsample of c."""
    if ranking != "striped":
        return next(s for s in count(max(1, n * n // c)) if gcd(s, n) == 1), 1
    primes = 2 * 3 * 5 * 7 * 11 * 13
    s = n + next(d for d in count(1) if gcd((n + d) * (n * d + 1), primes) == 1)
    return s, min(max((c * s + n * n // 2) // (n * n), 1), s)


def subsample(frame: Array, s: int, r: int, known: Array | None = None) -> Array:
    phase = np.arange(frame.size).reshape(frame.shape) % s
    if known is None or known.all():
        return frame[phase < r]
    first_size = (phase < r).sum()
    while 2 * (~known[phase < r]).sum() < first_size and r < s:
        r = min(2 * r, s)
    return frame[(phase < r) & ~known]


def known_bits(y: Array | None, cfg: Fields) -> Array | None:
    return None if y is None or cfg["ranking"] == "sampled" else np.isinf(y)


def is_blank(q: Array, cfg: Fields) -> bool:
    striped = cfg["ranking"] == "striped"
    seen = subsample(q, *spacing(len(q), 256, "striped")) if striped else q.diagonal()
    return bool(2 * np.count_nonzero(seen) < len(seen))


def quantise(y: Array, cfg: Fields) -> Array:
    top, nominal = limits(cfg)
    if y.dtype == np.int8:
        return np.clip(y, -top, top)
    y = np.where(np.isnan(y), 0, y).astype(np.float32)
    a = cfg["amplitude"]
    if a is None:
        s, r = spacing(len(y), 256, cfg["ranking"])
        ranked = np.sort(abs(subsample(y, s, r, known_bits(y, cfg))))
        a = 1 if cfg["decoder"] == "ibdd" else ranked[(len(ranked) - 1) // 2]
    single = np.finfo(np.float32)
    with np.errstate(divide="ignore", over="ignore"):
        scale = np.clip(np.float32(nominal) / np.float32(a), single.tiny, single.max)
        return (np.sign(y) * np.rint(np.clip(abs(y) * scale, 1, top))).astype(np.int8)


def levels(size: Array, cfg: Fields, floats: Array | None) -> Fields:
    top, nominal = limits(cfg)
    bounds = cfg["boundaries"]
    if bounds is None:
        s, r = spacing(len(size), 1024, cfg["ranking"])
        r = s if cfg["ranking"] == "exact" else r
        ranked = np.sort(subsample(size, s, r, known_bits(floats, cfg)))
        bounds = [int(ranked[((g + 1) * len(ranked) - 1) // 16]) for g in range(15)]
    a = bounds[7]
    if floats is not None and (cfg["amplitude"] is not None or cfg["input_bits"] < 8):
        a = nominal
    elif cfg["amplitude"] is not None:
        a = round(cfg["amplitude"])
    level = min(top - 1, thousandths(cfg["erasure_threshold"]) * a // 1000)
    return {"boundaries": bounds, "amplitude": a, "erasure_level": level}


def mix(x: int) -> int:
    z = (x + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def pattern(seed: int, frame: int, h: int, n: int) -> Array:
    key = mix(mix(mix(seed) ^ frame) ^ h)
    return np.array([mix(key ^ i // 64) >> i % 64 & 1 for i in range(n)], bool)


def eaed(code: Code, line: Array, erased: Array, fill: Array) -> tuple | None:
    """A line's result and flips, if it has any."""
    if erased.sum() >= code.d:
        return None
    words = [code.bdd(line ^ (erased & r)) for r in (fill, ~fill)]
    found = [(word, (word ^ line) & ~erased) for word in words if word is not None]
    return min(found, key=lambda result: result[1].sum(), default=None)


def listed(
    code: Code,
    line: Array,
    size: Array,
    weak: Array,
    is_open: Array,
    p: int,
    a: int,
    goes_back: Array,
    limit: float,
) -> tuple | None:
    """As `eaed`, for drsd-list. `goes_back` marks where a correction counts as a gain."""
    endgame = is_open.sum() <= min(16, code.n // 8)
    erased = is_open & (weak | endgame)
    order = np.argsort(size, kind="stable")[: None if endgame else 16]
    tested = order[erased[order]][:p]
    price = np.where(goes_back, -size, size) + min(127, a // 3) * ~is_open
    found = []
    for f in range(2 ** len(tested)):
        inverted = [e for j, e in enumerate(tested) if f >> j & 1]
        trial = line.copy()
        trial[inverted] ^= True
        if code.d % 2 == 0 and len(tested) and trial.sum() % 2 != code.t % 2:
            continue
        if (word := code.bdd(trial)) is not None:
            cost = size[inverted].sum() + price[word ^ trial].sum()
            found.append((cost, f, word, (word ^ trial) & ~erased))
    return min(found)[2:] if found and (endgame or min(found)[0] <= limit) else None


def guards(cfg: Fields, h: int, a: int) -> tuple[int | None, float]:
    """The anchor threshold of a half-iteration, if it is scored, and its cost limit."""
    guarded = 2 * (cfg["iterations"] - max(1, cfg["iterations"] // 5))
    if h >= guarded or "drsd" not in cfg["decoder"]:
        return None, inf
    if cfg.get("list_rule") == "costs":
        first, last = map(thousandths, cfg["cost_limits"])
        return None, (first * (guarded - h) + last * h) * a // (1000 * guarded)
    rise = thousandths(cfg.get("anchor_slope", 0.2)) * (h // 2) // 1000
    return min(31, cfg["anchor_threshold"] + rise), inf


def decode(
    code: Code,
    cfg: Fields,
    q: Array,
    index: int,
    sent: Array | None,
    floats: Array | None,
) -> tuple[dict[str, Array], Fields]:
    """A frame's arrays and its entry in the manifest. q came from `floats`, if any."""
    name, rounds, n = cfg["decoder"], cfg["iterations"], code.n
    has_scores, has_fills = "drsd" in name, name in ("eaed", "ideal", "drsd")
    size, bits = abs(q.astype(int)), q < 0
    info = {"boundaries": [0] * 15, "amplitude": 0, "erasure_level": 0}
    if name != "ibdd":
        info = levels(size, cfg, floats)
    weak = size <= info["erasure_level"]
    erased = weak & has_fills
    scores = 9 + (size[..., None] > np.array(info["boundaries"])).sum(axis=-1)
    blank = is_blank(q, cfg)
    signed = cfg.get("list_rule") == "costs"
    states, fills, thresholds = [], [], []
    for h in count():
        states.append((bits.copy(), (erased if has_fills else weak).copy(), +scores))
        wrong = code.syndrome(bits).any() or code.syndrome(bits.T).any()
        success = not (blank or wrong or erased.any())
        if success or blank or h == 2 * rounds:
            break
        threshold, limit = guards(cfg, h, info["amplitude"])
        scored = threshold is not None
        thresholds.append(threshold)
        fills.append(pattern(cfg["seed"], index, h, n))
        # Transposes are views, so writing to a line writes to the frame.
        turn = np.transpose if h % 2 else np.asarray
        is_open = code.syndrome(turn(bits).T) != 0
        for i in range(n):
            line, gaps, score = turn(bits)[i], turn(erased)[i], turn(scores)[i]
            if not gaps.any() and code.syndrome(line) == 0:
                score[:] = np.minimum(score + scored, 31)
                continue
            if name == "drsd-list":
                soft = turn(size)[i], turn(weak)[i], is_open
                goes_back = signed & (line != (turn(q)[i] < 0))
                rule = cfg["effort"], info["amplitude"], goes_back, limit
                result = listed(code, line, *soft, *rule)
            else:  # With nothing erased this is plain BDD, which covers ibdd.
                result = eaed(code, line, gaps, fills[h])
            if result is None:
                continue
            word, flips = result
            if name == "ideal" and (word != turn(sent)[i]).any():
                continue
            if scored:
                anchors = flips & (score > threshold)
                score[:] = np.maximum(score - (anchors if anchors.any() else flips), 0)
                if anchors.any():
                    continue
            line[:], gaps[:] = word, False
    message = slice(code.first, code.first + code.k)
    kept = {"bits": True, "erasures": name != "ibdd", "scores": has_scores}
    arrays = {key: [s[j] for s in states] for j, key in enumerate(kept) if kept[key]}
    arrays["output"] = bits[message, message]
    if has_fills:
        arrays["patterns"] = np.reshape(fills, (h, n))
    return {key: np.array(value, np.uint8) for key, value in arrays.items()}, info | {
        "index": index,
        "anchor_thresholds": thresholds,
        "half_iterations": h,
        "success": success,
        "corrected_bits": int((bits != (q < 0)).sum()),
    }
