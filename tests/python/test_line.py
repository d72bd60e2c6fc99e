"""The framed line against `maiman`, and through the command as a bench would use it.

The environment variable DRSD names the binary.
"""

import json
import os
import subprocess

import numpy as np
import pytest
import scipy.io
from maiman import wport

FRAME = 175_104
PAYLOAD = {"qpsk": 58 * 10_280, "16qam": 116 * 10_280}


def run(directory, line, modulation="qpsk", status=0):
    framed = f"--code ofec --line dp-{modulation} --frame openroadm"
    words = line.replace("LINE", framed).split()
    command = [os.environ["DRSD"], *words, "--json"]
    done = subprocess.run(command, cwd=directory, capture_output=True, check=False)
    assert done.returncode == status, done.stderr.decode()
    return json.loads(done.stdout) if done.stdout else done.stderr.decode()


def as_complex(levels):
    return np.ascontiguousarray(levels, np.float32).view(np.complex64)


@pytest.mark.parametrize("modulation", PAYLOAD)
def test_three_frames_agree_with_maiman(tmp_path, modulation):
    rng = np.random.default_rng(1)
    payload = rng.integers(0, 2, 3 * PAYLOAD[modulation], np.uint8)
    levels = wport.wport_transmit(payload, modulation=modulation)
    np.save(tmp_path / "tp0.npy", payload)
    run(tmp_path, "encode LINE tp0.npy -o ours.npy", modulation)
    assert np.array_equal(np.load(tmp_path / "ours.npy"), as_complex(levels))

    np.save(tmp_path / "theirs.npy", as_complex(levels).T.copy())
    summary = run(tmp_path, "decode LINE theirs.npy -o got.npy --strict", modulation)
    assert np.array_equal(np.load(tmp_path / "got.npy"), payload)
    assert (summary["frames"], summary["corrected_bits"]) == (3, 0)

    tp1 = [wport.flexo_adapt(f, modulation=modulation) for f in payload.reshape(3, -1)]
    np.packbits(tp1).tofile(tmp_path / "TP1.bin")
    np.packbits([wport.scramble(frame) for frame in tp1]).tofile(tmp_path / "tp2.bin")
    np.save(tmp_path / "tp7.npy", levels.astype(np.int8))
    verdict = run(tmp_path, "vectors LINE --check .", modulation)
    assert verdict["compared_points"] == ["tp1", "tp2", "tp7"]


def test_a_set_names_the_first_stage_and_bit_that_differ(tmp_path):
    run(tmp_path, "vectors LINE --frames 1 -o set")
    assert json.loads((tmp_path / "set/line.json").read_text()) == {
        "format": "drsd line vectors",
        "version": 1,
        "frame": "openroadm",
        "line": "dp-qpsk",
        "frames": 1,
    }
    assert len(run(tmp_path, "vectors LINE --check set")["compared_points"]) == 4
    (tmp_path / "dump").mkdir()
    check = "vectors --check dump --against set"
    assert "nothing to compare" in run(tmp_path, check, status=1)
    bits = np.load(tmp_path / "set/tp6.npy")
    np.save(tmp_path / "dump/tp6.npy", bits[:20_560])
    assert run(tmp_path, check, status=3)["short_points"] == ["tp6"]
    assert run(tmp_path, f"{check} --partial")["passed"]
    bits[12_345] ^= 1
    np.save(tmp_path / "dump/tp6.npy", bits)
    np.save(tmp_path / "dump/tp7.npy", -np.load(tmp_path / "set/tp7.npy"))
    first = run(tmp_path, check, status=3)["first_difference"]
    assert (first["point"], first["index"]) == ("tp6", 12_345)


def test_a_dump_may_be_one_long_word_or_a_memory_file_with_unknown_digits(tmp_path):
    run(tmp_path, "vectors LINE --frames 1 -o set")
    (tmp_path / "dump").mkdir()
    words = (tmp_path / "set/tp2.hex").read_text().split()
    check = "vectors --check dump --against set"
    (tmp_path / "dump/tp2.hex").write_text("".join(words))
    assert run(tmp_path, check)["passed"]
    words[5] = "xxxx"
    (tmp_path / "dump/tp2.hex").write_text(
        "/* TP2 */ @0\n" + "\n".join(words), "utf-16"
    )
    first = run(tmp_path, check, status=3)["first_difference"]
    assert (first["point"], first["index"], first["found"]) == ("tp2", 80, None)


def test_a_capture_is_compared_from_where_it_starts(tmp_path):
    run(tmp_path, "encode LINE --random 3 --save-message m.bin -o tx.mat")
    assert scipy.io.loadmat(tmp_path / "tx.mat")["symbols"].shape == (2, 3 * FRAME)
    impairments = "--linewidth 5e-6 --frequency-offset -0.02 --burst 100,1e5"
    run(tmp_path, f"channel LINE tx.mat --esn0 9 {impairments} -o rx.cs16")
    decode = "decode LINE rx.cs16 --offset 999 --expect m.bin --report r.csv"
    summary = run(tmp_path, decode)
    assert (summary["frames"], summary["compared_frames"]) == (2, 2)
    assert summary["crc_failures"] == 0
    assert summary["bit_errors"] == summary["edge_bit_errors"]
    assert summary["frequency_offset"] == pytest.approx(-0.02, abs=1e-4)
    rows = np.genfromtxt(tmp_path / "r.csv", delimiter=",", skip_header=1, names=True)
    assert list(rows["symbol"]) == [FRAME - 999, 2 * FRAME - 999]


def test_refusals_name_their_cause(tmp_path):
    noise = np.random.default_rng(2).standard_normal((200_000, 4))
    np.save(tmp_path / "noise.npy", as_complex(noise))
    (tmp_path / "short.bin").write_bytes(bytes(100))
    for line, status, cause in [
        ("decode LINE noise.npy -o out", 1, "its pilots are not there"),
        ("decode LINE noise.npy -o out --gap 3", 2, "--gap does not go"),
        ("decode --frame openroadm noise.npy -o out", 2, "needs --code ofec"),
        ("encode LINE short.bin -o out.npy", 1, "--pad"),
        ("channel LINE short.bin --esn0 9 -o out.npy", 1, "takes symbols"),
        ("channel short.bin --esn0 9 --linewidth 0 -o out.i8", 2, "--frame"),
        ("channel short.bin --esn0 9 --burst 9,5 -o out.i8", 2, "period"),
    ]:
        assert cause in run(tmp_path, line, status=status)
    assert not list(tmp_path.glob("out*"))


def test_bench_checks_the_payload_that_it_times(tmp_path):
    row = run(tmp_path, "bench LINE --megasamples 1 --seconds 0 --threads 1")
    assert (row["decoder"], row["frames"], row["crc_failures"]) == ("drsd-list", 4, 0)
