"""Codewords agree with those of the package `galois`.

The environment variable DRSD names the binary.
"""

import os
import subprocess

import galois
import numpy as np
import pytest

AFF3CT_POLYNOMIALS = {7: 0x83, 8: 0x171}


def generator(m, t, polynomial):
    """The generator polynomial, by default on the field that `galois` picks."""
    polynomial = polynomial or galois.matlab_primitive_poly(2, m)
    field = galois.GF(2**m, irreducible_poly=polynomial, compile="python-calculate")
    roots = field(2) ** np.arange(1, 2 * t, 2)
    return galois.lcm(galois.Poly.One(), *(root.minimal_poly() for root in roots))


def encode(tmp_path, message, *options):
    np.save(tmp_path / "message.npy", message)
    command = [os.environ["DRSD"], "encode", "message.npy", "-o", "codeword.npy"]
    subprocess.run([*command, *map(str, options)], cwd=tmp_path, check=True)
    return np.load(tmp_path / "codeword.npy")[0]


def random_message(k):
    return np.random.default_rng(k).integers(0, 2, (k, k), dtype=np.uint8)


@pytest.mark.parametrize(("n", "k", "shorten"), [(255, 239, 0), (255, 223, 7)])
def test_the_product_of_its_bch_encoder(tmp_path, n, k, shorten):
    bch, message = galois.BCH(n, k), random_message(k - shorten)
    expected = bch.encode(bch.encode(galois.GF2(message)).T).T
    found = encode(tmp_path, message, "--code", f"{n},{k}", "--shorten", shorten)
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("convention", ["matlab", "aff3ct"])
@pytest.mark.parametrize(
    ("m", "t"), [(m, t) for m in range(5, 11) for t in range(1, 5) if (m, t) != (5, 4)]
)
def test_lines_of_every_code_are_multiples_of_its_generator(tmp_path, m, t, convention):
    is_aff3ct = convention == "aff3ct"
    bch = generator(m, t, AFF3CT_POLYNOMIALS.get(m) if is_aff3ct else None)
    length = 2**m - 1
    for extended, even in [(0, 0), (0, 1), (1, 0)]:
        n, k = length + extended, length - m * t - even
        message = random_message(k)
        frame = encode(
            tmp_path, message, "--code", f"{n},{k}", "--convention", convention
        )
        block = slice(length - k, length) if is_aff3ct else slice(k)
        assert np.array_equal(frame[block, block], message)
        for line in [frame[0], frame[-1], frame[:, 1], frame[:, -1]]:
            word = line[:length][::-1] if is_aff3ct else line[:length]
            assert galois.Poly.Int(int("".join(map(str, word)), 2)) % bch == 0
            assert not (even or extended) or line.sum() % 2 == 0
