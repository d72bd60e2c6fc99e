"""`simulate` with a frame or bursts, and the advice to add `--frame`."""

import json
import shutil
from pathlib import Path

from test_line import run


def test_a_simulated_line_is_clean_until_bursts_are_too_long(tmp_path):
    line = "simulate LINE --esn0 7 --linewidth 5e-6 --frequency-offset 0.03"
    line += " --chain-bits 1e6 --max-frames"
    clean = run(tmp_path, f"{line} 1 -o run.json")
    assert (clean["steps"], clean["crc_spans"], clean["bit_errors"]) == (2, 30, 0)
    assert run(tmp_path, f"{line} 2 -o run.json")["crc_spans"] == 60
    hit = run(tmp_path, f"{line} 1 --burst 9000,175104")
    assert hit["crc_failures"] > 0 and hit["bit_errors"] > 0
    deaf = run(tmp_path, f"{line} 1 --burst 175104,175104")
    assert (deaf["missed_frames"], deaf["crc_failures"], deaf["ber"]) == (2, 30, 0.5)


def test_bursts_are_stored_in_version_3(tmp_path):
    stored = Path(__file__).parents[1] / "simulation/results-v3.json"
    assert json.loads(stored.read_text())["version"] == 3
    shutil.copy(stored, tmp_path / "run.json")
    line = "simulate --code 31,21 --ebn0 8 --max-frames 20"
    resumed = run(tmp_path, f"{line} --burst 400,961 -o run.json")
    assert resumed["frame_errors"] == 20
    assert run(tmp_path, line)["frame_errors"] == 0
    assert "burst is" in run(tmp_path, f"{line} -o run.json", status=1)


def test_framed_symbols_without_frame_get_advice(tmp_path):
    run(tmp_path, "encode LINE --random 1 -o tx.npy", "16qam")
    line = "decode --code ofec --line dp-16qam --modulation 16qam tx.npy -o out"
    assert "add --frame openroadm" in run(tmp_path, line, status=1)
