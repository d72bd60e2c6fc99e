"""Files that NumPy and SciPy write themselves decode to the message that was sent.

The environment variable DRSD names the binary.
"""

import os
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.sparse

N, K, FRAMES = 63, 51, 4
MESSAGE = np.random.default_rng(1).integers(0, 2, (FRAMES, K, K), dtype=np.uint8)


def drsd(*arguments, stdin=b"", status=0):
    command = [os.environ["DRSD"], *map(str, arguments), "--code", f"{N},{K}"]
    run = subprocess.run(command, input=stdin, capture_output=True, check=False)
    assert run.returncode == status, run.stderr.decode()
    return run


def decode(path, *options):
    output = path.with_name("decoded.npy")
    drsd("decode", path, "-o", output, "--strict", *options)
    message = np.load(output)
    assert message.dtype == np.uint8
    return message


def refusal(path):
    return drsd(
        "decode", path, "-o", path.with_name("no.npy"), status=1
    ).stderr.decode()


@pytest.fixture(scope="module")
def codewords(tmp_path_factory):
    directory = tmp_path_factory.mktemp("sent")
    np.save(directory / "message.npy", MESSAGE)
    drsd("encode", directory / "message.npy", "-o", directory / "codewords.npy")
    return np.load(directory / "codewords.npy")


@pytest.fixture(scope="module")
def samples(codewords):
    noise = np.random.default_rng(2).normal(0, 0.47, codewords.shape)
    received = 1 - 2.0 * codewords + noise
    assert ((received < 0) != codewords).sum() > 100
    return received


def as_type(samples, dtype):
    scale = 30 if np.dtype(dtype).kind == "i" else 1
    return (samples * scale).astype(dtype)


def test_codewords_are_systematic(codewords):
    assert codewords.shape == (FRAMES, N, N)
    assert codewords.dtype == np.uint8
    assert np.array_equal(codewords[:, :K, :K], MESSAGE)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("endian", "<>")
@pytest.mark.parametrize("code", ["f2", "f4", "f8", "i1", "i2", "i4", "i8"])
@pytest.mark.parametrize(
    "shape", [(N, N), (FRAMES, N, N), (FRAMES, N * N), (FRAMES * N * N,)]
)
def test_npy(tmp_path, samples, shape, code, endian, order):
    frames = np.prod(shape) // N**2
    array = as_type(samples[:frames], endian + code).reshape(shape)
    np.save(tmp_path / "y.npy", np.asarray(array, order=order))
    assert np.array_equal(decode(tmp_path / "y.npy"), MESSAGE[:frames])


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_versions(tmp_path, samples, version):
    with open(tmp_path / "y.npy", "wb") as file:
        np.lib.format.write_array(file, samples, version)
    assert np.array_equal(decode(tmp_path / "y.npy"), MESSAGE)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("code", ["f4", "f8", "i1", "i2", "i4", "i8"])
@pytest.mark.parametrize("layout", ["n×n×F", "F×n×n", "flat"])
def test_mat(tmp_path, samples, layout, code, compress):
    array = {
        "n×n×F": samples.transpose(1, 2, 0),
        "F×n×n": samples,
        "flat": samples.ravel(),
    }
    variables = {
        "note": "bench 3",
        "setup": {"snr": 4.4},
        "cells": np.array([1, "a"], dtype=object),
        "mask": scipy.sparse.eye(N).tocsc(),
        "nothing": np.zeros((0, 0)),
        "y": as_type(array[layout], code),
        "gain": np.int8(3),
    }
    scipy.io.savemat(tmp_path / "y.mat", variables, do_compression=compress)
    assert np.array_equal(decode(tmp_path / "y.mat"), MESSAGE)


def test_mat_with_several_candidates(tmp_path, samples, codewords):
    path = tmp_path / "y.mat"
    scipy.io.savemat(path, {"sent": codewords.astype(bool), "received": samples})
    assert "--variable" in refusal(path)
    assert np.array_equal(decode(path, "--variable", "received"), MESSAGE)
    assert np.array_equal(decode(path, "--variable", "sent", "--hard"), MESSAGE)


def test_mat_version_4_says_how_to_save_again(tmp_path, samples):
    path = tmp_path / "y.mat"
    scipy.io.savemat(path, {"y": samples[0]}, format="4")
    assert "'-v7'" in refusal(path)


@pytest.mark.parametrize("width", [1, N, N * N])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"delimiter": ",", "header": "run 7"},
        {"delimiter": ";", "header": "LLR", "comments": ""},
        {"delimiter": "\t", "newline": "\r\n", "fmt": "%.4E"},
        {"delimiter": ",", "encoding": "utf-16"},
        {"delimiter": ",", "encoding": "utf-8-sig"},
    ],
)
def test_text(tmp_path, samples, options, width):
    np.savetxt(tmp_path / "y.txt", samples.reshape(-1, width), **options)
    assert np.array_equal(decode(tmp_path / "y.txt"), MESSAGE)


@pytest.mark.parametrize(
    ("extension", "dtype"),
    [("f32", "<f4"), ("f64", "<f8"), ("i16", "<i2"), ("i8", "i1")],
)
def test_raw(tmp_path, samples, extension, dtype):
    path = tmp_path / f"y.{extension}"
    as_type(samples, dtype).tofile(path)
    assert np.array_equal(decode(path), MESSAGE)


def test_complex_samples_need_a_modulation(tmp_path, samples):
    np.save(tmp_path / "y.npy", samples + 0j)
    scipy.io.savemat(tmp_path / "y.mat", {"y": samples + 1j})
    np.savetxt(tmp_path / "y.txt", samples[0] + 1j)
    for name in ["y.npy", "y.mat", "y.txt"]:
        assert "--modulation" in refusal(tmp_path / name)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float64])
def test_messages_of_any_type_pack_as_numpy_does(tmp_path, codewords, dtype):
    np.save(tmp_path / "m.npy", MESSAGE.astype(dtype))
    packed = drsd("encode", tmp_path / "m.npy", "-o", "-").stdout
    assert packed == np.packbits(codewords.reshape(FRAMES, -1), axis=1).tobytes()


def test_numpy_and_scipy_read_what_channel_writes(tmp_path, codewords):
    packed = np.packbits(codewords.reshape(FRAMES, -1), axis=1).tobytes()
    for name in ["y.npy", "y.mat", "y.csv", "y.f32"]:
        drsd("channel", "-", "-o", tmp_path / name, "--ebn0", 5, stdin=packed)
    received = np.load(tmp_path / "y.npy")
    sigma = (2 * (K / N) ** 2 * 10**0.5) ** -0.5
    assert np.std(received - (1 - 2.0 * codewords)) == pytest.approx(sigma, rel=0.03)
    from_mat = scipy.io.loadmat(tmp_path / "y.mat")["samples"]
    assert np.array_equal(from_mat.transpose(2, 0, 1), received)
    from_text = np.loadtxt(tmp_path / "y.csv", delimiter=",", dtype=np.float32)
    assert np.array_equal(from_text.reshape(received.shape), received)
    assert np.array_equal(np.fromfile(tmp_path / "y.f32", "<f4"), received.ravel())
