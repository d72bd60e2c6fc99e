import pickle

import drsd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

# Neither of its sizes fills whole bytes.
CODE = drsd.StreamCode("staircase:64,51", shorten=2)
OPTIONS = "--code staircase:64,51 --shorten 2"
STEPS = 300
SENT = CODE.random_messages(STEPS)
BITS = CODE.encode(SENT)
FLOATS = drsd.Channel(CODE, input_ber=0.02).transmit(BITS)
# These fail, so their messages depend on every sample and setting.
HOPELESS = drsd.Channel(CODE, input_ber=0.1).transmit(BITS)


def prbs31(length):
    bits = np.ones(length, np.uint8)
    for start in range(31, length, 28):
        end = min(start + 28, length)
        bits[start:end] = bits[start - 28 : end - 28] ^ bits[start - 31 : end - 31]
    return bits


@pytest.mark.parametrize(
    ("line", "steps", "start"),
    [(None, 42, "fffffffd00000083"), ("dp-qpsk", 2, "9876de76376cf71b")],
)
def test_known_answers(line, steps, start):
    code = drsd.StreamCode("ofec", line=line)
    bits = code.encode(prbs31(steps * code.message_bits))
    assert bits.shape == (steps * code.step_bits,)
    assert np.packbits(bits[:64]).tobytes().hex() == start


def test_ofec_at_the_standards_threshold():
    code = drsd.StreamCode("ofec")
    channel = drsd.Channel(code, input_ber=2e-2)
    assert_allclose([channel.ebn0_db, channel.input_ber], [3.86, 2e-2], rtol=1e-3)
    sent = code.random_messages(140)
    bits = code.encode(sent)
    samples = channel.transmit(bits, dtype=np.int8)
    decoded = drsd.decode(code, samples, drsd.Config("drsd-list"))
    body = ~(decoded.head | decoded.tail)
    assert 20 < body.sum() < 140 and decoded.success[body].all()
    assert_array_equal(decoded.step, np.arange(140))
    assert_array_equal(decoded.messages[body], sent[body])
    errors = ((samples < 0) != bits).sum(axis=1)
    assert_array_equal(decoded.corrected_bits[body], errors[body])
    assert_allclose(decoded.input_ber, 2e-2, rtol=0.05)


def test_encoding_in_pieces():
    encoder = drsd.StreamEncoder(CODE)
    first = encoder.encode(SENT[:7])
    with pytest.raises(ValueError, match="0 or 1"):
        encoder.encode(SENT * 2)
    assert_array_equal(np.concatenate([first, encoder.encode(SENT[7:])]), BITS)
    encoder.reset()
    assert_array_equal(encoder.encode(SENT.ravel()), BITS.ravel())


@pytest.mark.parametrize("hard", [False, True])
def test_cuts_change_nothing_and_the_latency_holds(hard):
    samples = (HOPELESS < 0 if hard else HOPELESS.astype(float)).ravel()
    whole = drsd.StreamDecoder(CODE, threads=2).decode(samples, hard=hard, review=False)
    decoder, parts, pushed = drsd.StreamDecoder(CODE, threads=1), [], 0
    cuts = np.sort(np.random.default_rng(1).integers(0, samples.size, 200))
    for piece in np.split(samples, [0, 1, *cuts]):
        parts.append(decoder.push(piece, hard=hard))
        pushed += piece.size
        assert pushed - sum(map(len, parts)) * CODE.step_bits < decoder.latency_bits
    assert sum(map(len, parts)) > 0
    parts.append(decoder.flush())
    for field in ("messages", "step", "open_lines", "corrected_bits", "tail"):
        joined = np.concatenate([getattr(part, field) for part in parts])
        assert_array_equal(joined, getattr(whole, field), strict=True)
    assert not whole.success.all()


def test_same_bits_as_the_command(cli, tmp_path):
    np.save(tmp_path / "y.npy", HOPELESS.ravel())
    options = f"decode {OPTIONS} --window 9 --spacing 2 --repeats 3 --anchor-slope 0.7"
    cli(options, tmp_path / "y.npy", "-o", tmp_path / "decoded.npy")
    config = drsd.Config(window=9, spacing=2, repeats=3, anchor_slope=0.7)
    decoded = drsd.decode(CODE, -HOPELESS.ravel(), config, positive_is=1, review=False)
    assert_array_equal(decoded.messages, np.load(tmp_path / "decoded.npy"))
    assert (
        decoded.messages != drsd.decode(CODE, HOPELESS.ravel(), review=False).messages
    ).any()


def test_joining_and_a_partial_last_step():
    decoder = drsd.StreamDecoder(CODE)
    decoder.join()
    assert (
        len(decoder.push(FLOATS.ravel()[10 * CODE.step_bits : 20 * CODE.step_bits + 7]))
        == 0
    )
    with pytest.raises(ValueError, match="7 samples are left"):
        decoder.flush()
    assert decoder.drop_partial_step() == 7
    decoded = decoder.decode(FLOATS[20:])
    assert decoded.head.tolist() == [True] * 2 + [False] * (STEPS - 12)
    assert_array_equal(decoded.messages[2:-3], SENT[12:-3])
    with pytest.warns(UserWarning, match="last 960 samples were dropped"):
        assert len(decoder.decode(FLOATS.ravel()[:-1])) == STEPS - 1


def test_a_dead_stretch_is_reported():
    samples = FLOATS.copy()
    samples[40:43] = 0
    decoded = drsd.decode(CODE, samples)
    assert not decoded.success[40:43].any() and decoded.success[70:110].all()
    assert_array_equal(decoded.messages[70:110], SENT[70:110])


def push_two_types():
    decoder = drsd.StreamDecoder(CODE)
    decoder.push(FLOATS[0])
    decoder.push([1], hard=True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: drsd.StreamCode("ofek"), "g709.2"),
        (lambda: drsd.StreamCode("ofec", line="qpsk"), "dp-qpsk"),
        (lambda: drsd.StreamCode("ofec", shorten=2), "standard"),
        (lambda: drsd.StreamCode("g709.2", line="dp-qpsk"), "only with ofec"),
        (lambda: drsd.StreamCode("staircase:255,239"), "odd"),
        (lambda: CODE.encode(SENT.ravel()[1:]), "558"),
        (lambda: drsd.decode(CODE, FLOATS.T), "961"),
        (lambda: drsd.decode(CODE, BITS), "hard=True"),
        (lambda: drsd.decode(CODE, FLOATS.astype(float) * 1e300), "scale"),
        (lambda: drsd.decode(CODE, FLOATS, drsd.Config(window=1)), "memory"),
        (lambda: drsd.decode(CODE, FLOATS, drsd.Config("sabm")), "no decoder"),
        (lambda: drsd.decode(CODE, FLOATS, drsd.Config(fallback="tpd")), "fallback"),
        (lambda: drsd.Channel(CODE, input_ber=0.7), "input BER"),
        (push_two_types, "type"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_each_decoder_takes_its_own_kind_of_code():
    with pytest.raises(TypeError, match="StreamDecoder"):
        drsd.Decoder(CODE)
    with pytest.raises(TypeError, match="product code"):
        drsd.StreamDecoder(drsd.Code(31, 21))


@pytest.mark.parametrize(
    "code", [CODE, drsd.StreamCode("g709.2"), drsd.StreamCode("ofec", line="dp-16qam")]
)
def test_codes_pickle_and_print(code):
    assert pickle.loads(pickle.dumps(code)) == code != drsd.StreamCode("ofec")
    assert {eval(repr(code), vars(drsd))} == {code}
