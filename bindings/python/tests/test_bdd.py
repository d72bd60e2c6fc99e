"""The component's decoder on arrays of lines."""

import drsd
import numpy as np
import pytest


@pytest.mark.parametrize(
    "code",
    [
        drsd.Code(31, 26),
        drsd.Code(63, 45, shorten=4),
        drsd.Code(127, 112, convention="aff3ct"),
        drsd.Code(256, 239),
        drsd.Code(64, 39),
    ],
    ids=repr,
)
def test_up_to_t_errors_are_corrected_and_a_failure_changes_nothing(code):
    rng = np.random.default_rng(1)
    sent = code.encode(code.random_messages(5000 // code.n + 1))
    errors = rng.integers(0, code.t + 2, sent.shape[:-1])
    noisy = sent ^ (rng.random(sent.shape).argsort() < errors[..., None])
    bits, flips = drsd.bdd(code, noisy)
    few, failed = errors <= code.t, flips < 0
    assert np.array_equal(bits[few], sent[few])
    assert np.array_equal(flips[few], errors[few])
    assert np.array_equal((bits != noisy).sum(-1), np.maximum(flips, 0))
    assert not drsd.bdd(code, bits[~failed]).flips.any()
    if code.distance % 2 == 0:
        assert failed[~few].all()
    columns = drsd.bdd(code, noisy.transpose(0, 2, 1), axis=1)
    assert np.array_equal(columns.bits.transpose(0, 2, 1), bits)
    assert np.array_equal(columns.flips, flips)


def test_one_line_or_none():
    code = drsd.Code(31, 21)
    line = np.eye(31, dtype=np.uint8)[3]
    bits, flips = drsd.bdd(code, line)
    assert (bits.sum(), flips, line.sum()) == (0, 1, 1)
    assert drsd.bdd(code, np.zeros((0, 31))).flips.shape == (0,)


def test_refusals_name_their_cause():
    code = drsd.Code(31, 21)
    with pytest.raises(ValueError, match="30 bits along axis -1"):
        drsd.bdd(code, np.zeros((31, 30)))
    with pytest.raises(ValueError, match="must be 0 or 1"):
        drsd.bdd(code, -np.ones(31))
    with pytest.raises(TypeError, match="names a component"):
        drsd.bdd(drsd.StreamCode("ofec"), np.zeros(256))
