"""The program's vectors against model.py. Set DRSD to the path of the program."""

import json
import os
import re
import subprocess
from functools import cache
from pathlib import Path

import model
import numpy as np
import pytest

DECODERS = ["ibdd", "eaed", "ideal", "drsd", "drsd-list"]
make_code = cache(model.Code)


def vectors(*args: object) -> subprocess.CompletedProcess:
    command = [os.environ["DRSD"], "vectors", *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def write_set(folder: Path, options: str, *args: object) -> dict:
    done = vectors(*options.split(), *args, "-o", folder)
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "manifest.json").read_text())


def load(folder: Path, index: int) -> dict[str, np.ndarray]:
    return {p.stem: np.load(p) for p in (folder / f"frame-{index}").glob("*.npy")}


def run_model(
    manifest: dict, index: int, given: dict, y: np.ndarray | None = None
) -> tuple:
    code, cfg = make_code(**manifest["code"]), manifest["decoder"]
    floats = y[index] if manifest["float_input"] else None
    return model.decode(code, cfg, given["input"], index, given.get("sent"), floats)


def compare(folder: Path, manifest: dict, y: np.ndarray | None = None) -> set[bool]:
    """Check every array and field of a set, and return the frames' outcomes."""
    for frame in manifest["frames"]:
        given = load(folder, frame["index"])
        arrays, fields = run_model(manifest, frame["index"], given, y)
        assert set(arrays) == set(given) - {"input", "sent"}
        for name, array in arrays.items():
            where = f"frame {frame['index']}, {name}"
            np.testing.assert_array_equal(array, given[name], where, strict=True)
        assert fields == frame
    return {frame["success"] for frame in manifest["frames"]}


def compare_capture(tmp_path: Path, y: np.ndarray, options: str) -> dict:
    np.save(tmp_path / "y.npy", y)
    folder = tmp_path / "set"
    source = "--input", tmp_path / "y.npy", "--frames", len(y)
    manifest = write_set(folder, options, *source)
    for index, frame in enumerate(y):
        q = model.quantise(frame, manifest["decoder"])
        np.testing.assert_array_equal(q, load(folder, index)["input"], strict=True)
    compare(folder, manifest, y)
    return manifest


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize(
    "options",
    [
        "--code 31,21 --iterations 4",
        "--code 31,25 --shorten 4 --iterations 12",
        "--code 32,21 --shorten 3 --seed 18446744073709551615 --first-frame 70",
        "--code 31,16 --convention aff3ct --shorten 5",
        "--code 31,20 --convention aff3ct --poly 0x3d --amplitude 30",
        "--code 32,26 --convention aff3ct --shorten 2 --input-bits 7",
        "--code 63,50 --iterations 6 --ranking sampled",
        "--code 64,51 --ranking exact --iterations 5",
        "--code 32,21 --input-bits 4 --boundaries 5" + ",6" * 14,
    ],
)
def test_simulated_frames(tmp_path: Path, decoder: str, options: str) -> None:
    outcomes = set()
    # Hopeless, near the waterfall, and easy.
    for ebn0, frames in [(0.5, 1), (3, 2), (7.5, 1)]:
        folder = tmp_path / str(ebn0)
        more = f" --decoder {decoder} --ebn0 {ebn0} --frames {frames} --encoding npy"
        outcomes |= compare(folder, write_set(folder, options + more))
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    "options",
    [
        "--code 31,21 --anchor-slope 0.5",
        "--code 31,20 --anchor-slope 0 --iterations 12",
        "--code 32,21 --anchor-slope 4.5 --decoder drsd-list",
        "--code 63,50 --preset near-tpd --iterations 6",
        "--code 31,16 --preset near-tpd --effort 3 --input-bits 5",
        "--code 32,26 --decoder drsd-list --list-rule costs --cost-limits 0,0.777",
    ],
)
def test_slopes_and_cost_limits(tmp_path: Path, options: str) -> None:
    outcomes = set()
    for ebn0, frames in [(0, 1), (2.5, 2), (6, 1)]:
        folder = tmp_path / str(ebn0)
        more = f" --ebn0 {ebn0} --frames {frames} --encoding npy"
        outcomes |= compare(folder, write_set(folder, options + more))
    assert outcomes == {False, True}


def test_list_with_many_weak_bits(tmp_path: Path) -> None:
    # Only when a line has more than 16 weak bits does the limit of 16 matter.
    options = "--code 63,50 --decoder drsd-list --erasure-threshold 0.9 --effort 3"
    folder = tmp_path / "set"
    compare(folder, write_set(folder, options + " --ebn0 3.2 --frames 4"))


@pytest.mark.parametrize("decoder", ["ibdd", "eaed", "drsd", "drsd-list"])
@pytest.mark.parametrize("dtype", [np.float32, np.int8])
@pytest.mark.parametrize(
    "options",
    ["", "--ranking sampled", "--amplitude 22.5", "--input-bits 7", "--input-bits 5"],
)
def test_captures(tmp_path: Path, decoder: str, dtype: type, options: str) -> None:
    y = np.random.default_rng(1).normal(22, 13, (3, 31, 31)).astype(dtype)
    floats = dtype is np.float32
    # Special values, and ties: an amplitude of 22.5 makes the scale exactly 2.
    odd = [np.nan, -0.0, np.inf, -np.inf, -1e-40, 1.25, 1.75, -2.25]
    y[0, 0, :8] = odd if floats else [-128, -127, 127, 0, 1, -1, 64, -16]
    cells = np.arange(31 * 31).reshape(31, 31)
    seen = model.subsample(cells, *model.spacing(31, 256, "striped"))
    seen = cells.diagonal() if "sampled" in options else seen
    y[1:][y[1:] == 0] = 1
    y[1].flat[seen[: len(seen) // 2]] = 0  # One zero short of blank.
    y[2].flat[seen[: len(seen) // 2 + 1]] = 0
    options += f" --code 31,21 --decoder {decoder} --iterations 5"
    manifest = compare_capture(tmp_path, y, options)
    assert [f["half_iterations"] > 0 for f in manifest["frames"]] == [True, True, False]


@pytest.mark.parametrize("ranking", ["striped", "sampled", "exact"])
def test_known_bits(tmp_path: Path, ranking: str) -> None:
    random = np.random.default_rng(2)
    y = random.normal(1, 0.7, (5, 64, 64)).astype(np.float32)
    shares = np.array([0.01, 0.5, 0.75, 0.99, 1])
    y[random.random(y.shape) < shares[:, None, None]] = np.inf
    compare_capture(tmp_path, y, f"--code 64,51 --iterations 2 --ranking {ranking}")


@pytest.mark.parametrize("options", ["--code 64,51", "--code 31,21 --input-bits 5"])
def test_hex_files(tmp_path: Path, options: str) -> None:
    write_set(tmp_path / "set", options + " --ebn0 3")
    arrays = load(tmp_path / "set", 0)
    assert len(arrays) == 7
    for name, array in arrays.items():
        text = (tmp_path / "set" / "frame-0" / f"{name}.hex").read_text()
        declared = re.search(r"// reg \[(\d+):0\] \w+ \[0:(\d+)\];", text)
        width, depth = (int(last) + 1 for last in declared.groups())
        words = [int(word, 16) for word in re.sub("//.*", "", text).split()]
        assert len(words) == depth
        assert max(words) < 2**width
        if name == "input":
            words = [word - (word >> (width - 1) << width) for word in words]
        elif name != "scores":
            words = [int(bit) for word in words for bit in f"{word:0{width}b}"]
        assert words == array.ravel().tolist(), name


@pytest.mark.parametrize("decoder", DECODERS)
def test_dump_passes_check(tmp_path: Path, decoder: str) -> None:
    folder, dump = tmp_path / "set", tmp_path / "dump"
    manifest = write_set(folder, f"--code 32,21 --ebn0 3 --decoder {decoder}")
    arrays, _ = run_model(manifest, 0, load(folder, 0))
    (dump / "frame-0").mkdir(parents=True)
    for name, array in arrays.items():
        np.save(dump / "frame-0" / name, array)
    assert vectors("--check", dump, "--against", folder).returncode == 0
    arrays["bits"][1, 2, 3] ^= 1
    np.save(dump / "frame-0" / "bits", arrays["bits"])
    assert vectors("--check", dump, "--against", folder).returncode == 3
