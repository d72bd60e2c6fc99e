"""Stored samples of the line's files: a set of vectors and a report, both of version 1."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
from test_line import FRAME, PAYLOAD, run

SAMPLES = Path(__file__).parents[1] / "line"


def write_payload(directory, frames):
    """SHAKE's output and NumPy's legacy generator never change."""
    size = frames * PAYLOAD["qpsk"] // 8
    (directory / "payload.bin").write_bytes(hashlib.shake_128(b"drsd").digest(size))


def test_a_set_of_version_1_opens(tmp_path):
    """Its frame takes 7 MB, so the sample has digests, and the files are made anew to match them."""
    write_payload(tmp_path, 1)
    run(tmp_path, "vectors LINE --input payload.bin -o set")
    shutil.copy(SAMPLES / "set-v1/line.json", tmp_path / "set")
    lines = (SAMPLES / "set-v1/digests.sha256").read_text().splitlines()
    assert {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in tmp_path.glob("set/tp*")
    } == {name: digest for digest, name in map(str.split, lines)}
    verdict = run(tmp_path, "vectors --check set --against set")
    assert verdict["passed"] and verdict["frames"] == 1
    assert verdict["compared_points"] == ["tp0", "tp1", "tp2", "tp6", "tp7"]

    manifest = tmp_path / "set/line.json"
    manifest.write_text(manifest.read_text().replace('"version": 1', '"version": 2'))
    assert "version 2" in run(tmp_path, "vectors --check set --against set", status=1)


def test_a_report_of_version_1_is_what_decode_writes(tmp_path):
    write_payload(tmp_path, 3)
    run(tmp_path, "encode LINE payload.bin -o tx.npy")
    noise = np.random.RandomState(1).standard_normal((3 * FRAME, 2, 2)) @ [1, 1j]
    turn = np.exp(2j * np.pi * 0.01 * np.arange(3 * FRAME))[:, None]
    np.save(tmp_path / "rx.npy", np.load(tmp_path / "tx.npy") * turn + 0.44 * noise)
    run(tmp_path, "decode LINE rx.npy --expect payload.bin --report report.csv")

    paths = SAMPLES / "report-v1.csv", tmp_path / "report.csv"
    headings = [path.read_text().splitlines()[:2] for path in paths]
    assert headings[0] == headings[1]
    assert headings[0][0] == "# drsd line report, version 1"
    stored, fresh = (np.loadtxt(path, delimiter=",", skiprows=2) for path in paths)
    assert stored.shape == (3, 16)
    np.testing.assert_allclose(fresh, stored, rtol=1e-3)
