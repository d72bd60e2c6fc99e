import _thread
import multiprocessing
import pickle
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import drsd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

CODE = drsd.Code(63, 51)
SENT = CODE.random_messages(6)
CODEWORDS = CODE.encode(SENT)
FLOATS = drsd.Channel(CODE, 4.5).transmit(CODEWORDS)
BYTES = drsd.Channel(CODE, 4.5).transmit(CODEWORDS, dtype=np.int8)
# These fail, so their messages depend on every sample and setting.
HOPELESS = drsd.Channel(CODE, 1.5).transmit(CODEWORDS)
DECODER = drsd.Decoder(CODE, threads=2)

pytestmark = pytest.mark.filterwarnings("ignore::drsd.CaptureWarning")


def test_reports():
    decoded = DECODER.decode(BYTES)
    assert decoded.success.all() and (decoded.iterations >= 1).all()
    assert_array_equal(
        decoded.corrected_bits, ((BYTES < 0) != CODEWORDS).sum(axis=(1, 2))
    )
    assert_array_equal(decoded.packed, np.packbits(SENT.reshape(6, -1), axis=1))
    assert_allclose(decoded.amplitude, 45, atol=4)
    assert not DECODER.decode(np.zeros((63, 63))).success


def test_same_bits_as_the_command(cli, tmp_path):
    np.save(tmp_path / "sent.npy", SENT)
    cli("encode --code 63,51", tmp_path / "sent.npy", "-o", tmp_path / "x.npy")
    cli("channel --code 63,51 --ebn0 1.5", tmp_path / "x.npy", "-o", tmp_path / "y.npy")
    assert_array_equal(np.load(tmp_path / "y.npy"), HOPELESS)
    options = "decode --code 63,51 --iterations 4 --seed 9 --erasure-threshold 0.2"
    cli(options, tmp_path / "y.npy", "-o", tmp_path / "decoded.npy")
    decoded = drsd.decode(
        CODE, HOPELESS, drsd.Config(iterations=4, seed=9, erasure_threshold=0.2)
    )
    assert not decoded.success.any()
    assert_array_equal(decoded.messages, np.load(tmp_path / "decoded.npy"))


@pytest.mark.parametrize(
    "convert",
    [
        *(
            lambda y, t=t: y.astype(t)
            for t in ["f2", "f4", ">f4", "f8", "g", "i2", ">i4", "i8"]
        ),
        np.asfortranarray,
        lambda y: np.repeat(y, 2, axis=2)[:, :, ::2],
        lambda y: y[::-1].copy()[::-1],
        lambda y: np.frombuffer(
            b"\0" + y.astype("f4").tobytes(), "f4", offset=1
        ).reshape(y.shape),
        lambda y: y.tolist(),
        lambda y: y * 1e300,
        lambda y: y * 1e-300,
    ],
)
def test_types_and_strides(convert):
    assert_array_equal(DECODER.decode(convert(BYTES)).messages, SENT)


def test_extreme_values_keep_their_signs():
    samples = 1.0 - 2.0 * CODEWORDS
    samples[:, 0] *= 1e-300
    samples[:, 1] *= 1e300
    samples[:, 2] *= np.inf
    decoded = drsd.decode(CODE, samples, drsd.Config("ibdd", iterations=0))
    assert_array_equal(decoded.messages, SENT)


def test_amplitude_is_in_the_units_of_the_input():
    assert_allclose(
        DECODER.decode(FLOATS.astype(float) * 1e200).amplitude, 1e200, rtol=0.1
    )


@pytest.mark.parametrize(
    ("shape", "batch"),
    [
        (lambda x: x[0], ()),
        (lambda x: x[:0], (0,)),
        (lambda x: x.reshape(6, -1), (6,)),
        (lambda x: x.reshape(-1), (6,)),
        (lambda x: x.reshape(2, 3, *x.shape[1:]), (2, 3)),
    ],
)
def test_results_are_arranged_as_the_input(shape, batch):
    samples = drsd.Channel(CODE, 4.5).transmit(CODE.encode(shape(SENT)))
    assert_array_equal(samples, shape(FLOATS), strict=True)
    decoded = DECODER.decode(samples)
    assert_array_equal(decoded.messages, shape(SENT), strict=True)
    assert decoded.success.shape == batch


def test_frames_keep_their_numbers_across_chunks():
    sent = CODE.random_messages(1100)
    assert_array_equal(sent[1090:], CODE.random_messages(10, first_frame=1090))
    channel = drsd.Channel(CODE, 2.0)
    samples = channel.transmit(CODE.encode(sent))
    assert_array_equal(
        samples[1090:], channel.transmit(CODE.encode(sent[1090:]), first_frame=1090)
    )
    whole = DECODER.decode(samples.astype(float)).packed[1090:]
    assert_array_equal(whole, DECODER.decode(samples[1090:], first_frame=1090).packed)
    assert (whole != DECODER.decode(samples[1090:]).packed).any()


@pytest.mark.parametrize("samples", [BYTES, FLOATS])
def test_contiguous_samples_are_not_copied(samples):
    samples = np.tile(samples, (100, 1, 1))
    samples.flags.writeable = False
    tracemalloc.start()
    DECODER.decode(samples)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < samples.size / 4


def test_positive_is_one():
    assert_array_equal(DECODER.decode(-FLOATS, positive_is=1).messages, SENT)
    clipped = np.where(CODEWORDS, 127, -128).astype(np.int8)
    assert_array_equal(DECODER.decode(clipped, positive_is=1).messages, SENT)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int8, np.float32, float])
def test_bits_need_hard(dtype):
    received = CODEWORDS.copy()
    received[:, 3, 4] ^= 1
    with pytest.raises(ValueError, match="hard=True"):
        DECODER.decode(received.astype(dtype))
    assert_array_equal(DECODER.decode(received.astype(dtype), hard=True).messages, SENT)


def test_magnitudes_get_a_warning():
    with pytest.warns(UserWarning, match="no sample is negative"):
        DECODER.decode(abs(FLOATS))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: DECODER.decode(FLOATS + 0j), "complex"),
        (lambda: DECODER.decode(FLOATS.astype(str)), "numbers"),
        (lambda: DECODER.decode(BYTES.view(np.uint8)), "unsigned"),
        (lambda: DECODER.decode(np.ma.masked_less(FLOATS, 0)), "masked"),
        (lambda: DECODER.decode(FLOATS.ravel()[1:]), "3969"),
        (lambda: DECODER.decode(FLOATS.T), "moveaxis"),
        (lambda: DECODER.decode(FLOATS, hard=True), "0 or 1"),
        (lambda: DECODER.decode(FLOATS, positive_is=-1), "positive_is"),
        (lambda: DECODER.decode(FLOATS, first_frame=-1), "first_frame"),
        (lambda: CODE.encode(SENT * 2), "one is 2"),
        (lambda: drsd.Code(255, 240), r"\(255,239\)"),
        (lambda: drsd.Code(255, 238, polynomial=0x11B), "primitive"),
        (lambda: drsd.Channel(CODE, np.nan), "Eb/N0"),
        (lambda: drsd.Decoder(CODE, threads=0), "threads"),
        (lambda: drsd.Decoder(CODE, drsd.Config("best")), "ibdd"),
        (lambda: drsd.Decoder(CODE, drsd.Config("ideal")), "simulation"),
        (lambda: drsd.Decoder(CODE, drsd.Config(iterations=-1)), "iterations"),
        (lambda: drsd.Decoder(CODE, drsd.Config(amplitude=np.nan)), "amplitude"),
        (lambda: drsd.Decoder(CODE, drsd.Config(backend="gpu")), "portable"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_code_variants_and_pickling():
    code = drsd.Code(np.int64(128), 113, shorten=5, convention="aff3ct")
    assert (code.n, code.k, code.t, code.family) == (123, 108, 2, "extended")
    assert CODE in drsd.Code.all() and code not in drsd.Code.all()
    made = (
        drsd.Channel(code, 5.0),
        drsd.Decoder(code, drsd.Config(iterations=np.uint8(7))),
    )
    channel, decoder = pickle.loads(pickle.dumps(made))
    assert decoder.code == code and decoder.config.iterations == 7
    sent = code.random_messages(2)
    assert_array_equal(
        decoder.decode(channel.transmit(code.encode(sent))).messages, sent
    )


def decode_hopeless(_):
    return DECODER.decode(HOPELESS).packed


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks_can_share_a_decoder():
    expected = [decode_hopeless(None)] * 8
    with ThreadPoolExecutor(4) as threads:
        assert_array_equal(list(threads.map(decode_hopeless, range(8))), expected)
    with multiprocessing.get_context("fork").Pool(1) as processes:
        assert_array_equal(
            processes.map_async(decode_hopeless, range(8)).get(60), expected
        )


def test_ctrl_c_ends_a_long_batch():
    decoder = drsd.Decoder(CODE, drsd.Config(iterations=10_000), threads=1)
    hours_of_work = np.broadcast_to(HOPELESS[0], (1_000_000, 63, 63))
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, _thread.interrupt_main).start()
        decoder.decode(hours_of_work)
