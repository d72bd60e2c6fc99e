"""Codewords pass komm's modulator and channel, are cut and turned, and come back through `decode`.

The environment variable DRSD names the binary.
"""

import json
import os
import subprocess

import komm
import numpy as np
import pytest


def drsd(directory, line):
    command = [os.environ["DRSD"], *line.split(), "--json"]
    run = subprocess.run(command, cwd=directory, capture_output=True, check=False)
    assert run.returncode == 0, run.stderr.decode()
    return json.loads(run.stdout)


def transmit(bits, constellation, labeling, esn0_db):
    whole = bits[: bits.size - bits.size % labeling.num_bits]
    sent = constellation.indices_to_symbols(labeling.bits_to_indices(whole))
    noise_power = constellation.mean_energy() / 10 ** (esn0_db / 10)
    channel = komm.GaussianChannel(noise_power, rng=np.random.default_rng(1))
    return 0.004 * channel.transmit(sent)


@pytest.mark.parametrize("quarter_turns", [1, 2])
@pytest.mark.parametrize(
    ("code", "units", "unit_bits", "whole"),
    [("255,238", 4, 255**2, slice(1, 3)), ("ofec", 120, 4096, slice(18, 95))],
)
def test_16qam(tmp_path, code, units, unit_bits, whole, quarter_turns):
    drsd(
        tmp_path, f"encode --code {code} --random {units} --save-message m.npy -o c.npy"
    )
    bits = np.load(tmp_path / "c.npy").ravel()
    modem = komm.QAMConstellation(16), komm.ReflectedRectangularLabeling(4)
    cut = 3333
    received = transmit(bits, *modem, esn0_db=13.1)[cut:-500]
    np.save(tmp_path / "y.npy", received * 1j**quarter_turns)

    options = f"--code {code} --decoder drsd-list --modulation 16qam --sync"
    summary = drsd(tmp_path, f"decode y.npy -o out.npy {options}")

    # komm starts its labels in the opposite corner, which is half a turn more.
    assert summary["sync"]["quarter_turns"] == (quarter_turns + 2) % 4
    assert summary["esn0_db"] == pytest.approx(13.1, abs=0.15)
    assert summary["pre_fec_ber"] > 0.015
    first = -(-4 * cut // unit_bits)
    sent = np.load(tmp_path / "m.npy").reshape(units, -1)
    decoded = np.load(tmp_path / "out.npy").reshape(-1, sent.shape[1])
    assert len(decoded) == units - first - 1
    np.testing.assert_array_equal(
        decoded[whole.start - first : whole.stop - first], sent[whole]
    )


def test_a_constellation_from_a_file(tmp_path):
    code = "--code 127,112"
    drsd(tmp_path, f"encode {code} --random 7 --save-message m.npy -o c.npy")
    constellation, labeling = komm.PSKConstellation(8), komm.ReflectedLabeling(3)
    labels = (np.arange(8)[:, None] >> [2, 1, 0]) & 1
    points = constellation.indices_to_symbols(labeling.bits_to_indices(labels.ravel()))
    np.save(tmp_path / "points.npy", points)
    bits = np.load(tmp_path / "c.npy").ravel()
    received = transmit(bits, constellation, labeling, esn0_db=11)
    np.save(tmp_path / "y.npy", -1j * received[1000:-10])

    drsd(tmp_path, f"decode y.npy -o out.npy {code} --constellation points.npy --sync")

    sent = np.load(tmp_path / "m.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), sent[1:6])
