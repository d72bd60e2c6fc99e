"""`drsd predict`, against numerical integration, OptiCommPy and the simulator."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

SMALL = "--code 127,112 --decoder drsd --target-ber 1e-3"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setenv("DRSD", str(Path(os.environ["DRSD"]).resolve()))
    monkeypatch.chdir(tmp_path)


def run(line):
    command = [os.environ["DRSD"], *line.split()]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def report(line):
    done = run(f"{line} --json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def predict(rx, tx, options=SMALL):
    np.savez("both.npz", rx=rx, tx=tx)
    return report(f"predict both.npz --variable rx --sent-variable tx {options}")


def axis(bits, shaping=0.0):
    """The levels by Gray label, and their priors."""
    rank = np.arange(2**bits)
    levels = np.empty(2**bits)
    levels[rank ^ rank >> 1] = 2**bits - 1 - 2 * rank
    priors = np.exp(-shaping * levels**2)
    return levels, priors / priors.sum()


def link(bits, snr_db, shape, shaping=0.0, axes=2):
    """Received and sent symbols, and σ."""
    rng, (levels, priors) = np.random.default_rng(1), axis(bits, shaping)
    sigma = np.sqrt(axes * priors @ levels**2 / 2 / 10 ** (snr_db / 10))
    sent = rng.choice(levels, (axes, *shape), p=priors)
    both = sent + sigma * rng.standard_normal(sent.shape), sent
    return *(x[0] + 1j * x[1] if axes == 2 else x[0] for x in both), sigma


@pytest.mark.parametrize(
    ("bits", "axes", "shaping", "snr_db"),
    [(2, 1, 0, 9), (2, 2, 0, 12), (3, 2, 0.03, 16.6)],
)
def test_gmi_is_the_integral(bits, axes, shaping, snr_db):
    rx, tx, sigma = link(bits, snr_db, (400_000,), shaping, axes)
    (levels, priors), y = axis(bits, shaping), np.linspace(-12, 12, 4801)
    joint = priors[:, None] * np.exp(-((y - levels[:, None]) ** 2) / (2 * sigma**2))
    joint = joint / joint.sum() + 1e-300
    gmi = -priors @ np.log2(priors)
    for bit in range(bits):
        for value in 0, 1:
            part = joint[np.arange(2**bits) >> bit & 1 == value].sum(0)
            gmi += part @ np.log2(part / joint.sum(0))
    found = predict(rx, tx)
    assert found["gmi"] == pytest.approx(axes * gmi, abs=0.005)
    assert found["asi"] == pytest.approx(found["ngmi"], abs=0.002)
    assert found["esn0_db"] == pytest.approx(snr_db, abs=0.03)


def test_gmi_is_opticommpys():
    from optic.comm.metrics import monteCarloGMI

    rx, tx, _ = link(2, 15, (5000, 2))
    found = [it["gmi"] for it in predict(rx, tx)["polarisations"]]
    assert found == pytest.approx(monteCarloGMI(rx, tx, 16, "qam")[0], abs=0.005)


@pytest.mark.parametrize("snr_db", [5, 11])
def test_gmi_at_a_low_snr_is_that_of_opticommpys_llrs(snr_db):
    """`monteCarloGMI` brings signal plus noise to the points' power, so its symbols are too small."""
    from optic.comm.metrics import calcLLR, monteCarloGMI

    rx, tx, _ = link(2, snr_db, (20_000,))
    levels = axis(2)[0]
    points = (levels[:, None] + 1j * levels).ravel()
    bit_map = np.arange(16)[:, None] >> np.arange(3, -1, -1) & 1
    signs = 1 - 2 * bit_map[np.abs(tx[:, None] - points).argmin(1)].ravel()

    def gmi(y):
        llrs = calcLLR(y, np.var(y - tx), points, bit_map, np.full(16, 1 / 16))
        return 4 - 4 * np.mean(np.logaddexp(0, -signs * llrs)) / np.log(2)

    assert predict(rx, tx)["gmi"] == pytest.approx(gmi(rx), abs=0.005)
    shrunk = gmi(rx * np.sqrt(10 / np.mean(np.abs(rx) ** 2)))
    (theirs,) = monteCarloGMI(rx.copy(), tx.copy(), 16, "qam")[0]
    assert theirs == pytest.approx(shrunk, abs=0.005) and shrunk < gmi(rx)


def test_without_errors_the_bound_is_tight_unless_the_decoder_is_near_its_limit():
    far, near = (predict(*link(2, db, (100_000, 2))[:2], "") for db in (14, 12.6))
    assert far["ber"] == near["ber"] == 0
    assert far["message_bits"] == 800_000 * 111 // 128
    assert 3 < far["ber_high"] * far["message_bits"] < 40
    assert near["ber_high"] > 1e-3


def test_far_past_the_limit_the_bounds_are_tight_and_hold_the_simulators_ber():
    point = report(
        "simulate --code ofec --decoder drsd-list --modulation 16qam --esn0 11.5 --chain-bits 4e6 --max-frames 1"
    )
    found = predict(*link(2, 11.5, (20_000, 2))[:2], "--plot lost.svg")
    for name in "ber", "ber_shuffled":
        low, high = found[f"{name}_low"], found[f"{name}_high"]
        assert low < point["ber"] < high < 1.5 * low
    assert "no error seen" in Path("lost.svg").read_text()


def test_ber_and_margin_are_the_simulators():
    limit = report(f"threshold {SMALL} --modulation 16qam --tolerance 0.03")
    point = report(
        f"simulate --code 127,112 --modulation 16qam --ebn0 {limit['ebn0_db'] - 0.3:.2f}"
    )
    failing = predict(*link(2, point["esn0_db"], (200_000,))[:2])
    assert failing["ber"] == pytest.approx(point["ber"], rel=0.25)
    assert failing["ber_low"] < point["ber"] < failing["ber_high"]
    assert failing["margin_db"] == pytest.approx(-0.3, abs=0.1)
    passing = predict(*link(2, limit["esn0_db"] + 1.5, (200_000,))[:2])
    assert passing["margin_db"] == pytest.approx(1.5, abs=0.1)


def test_a_slip_fails_in_order_and_passes_shuffled():
    rx, tx, _ = link(2, 13.8, (100_000, 2))
    rx[60_000:60_200] *= 1j
    found = predict(rx, tx, "")
    assert (
        found["ber"] > 1e-4 and found["ber_shuffled"] < 1e-5 and found["order_matters"]
    )
    (burst,) = found["bursts"]
    assert (burst["start"], burst["end"]) == pytest.approx((60_000, 60_200), abs=64)


def test_it_aligns_a_looped_turned_exchanged_and_conjugated_recording():
    rx, tx, _ = link(2, 14, (2, 5000))
    rx = np.roll(np.tile(rx[::-1], 3), 123, axis=1) * 1e-3j
    rx[1] = rx[1].conj()
    found = predict(rx, tx.T)
    ways = [
        (it["source"], it["delay"], it["conjugated"]) for it in found["polarisations"]
    ]
    assert ways == [(1, 123, False), (0, 123, True)]
    assert (found["symbols"], found["modulation"]) == (15_000, "16qam")
    assert found["esn0_db"] == pytest.approx(14, abs=0.2)
    late = predict(np.r_[np.zeros(700), rx[0, 123:5123]], tx[1])
    assert (late["symbols"], late["first_symbol"], late["bursts"]) == (5000, 700, [])


def test_llrs_of_any_scale_give_the_figures_of_their_symbols():
    rx, tx, _ = link(1, 3.5, (50_000,), axes=1)
    of_llrs, of_symbols = (
        predict(-7 * rx, tx < 0, f"{SMALL} --llr --plot llrs.svg"),
        predict(rx, tx),
    )
    assert of_llrs["gmi"] == pytest.approx(of_symbols["gmi"], abs=1e-3)
    assert "Gaussian noise" in Path("llrs.svg").read_text()
    assert of_llrs["ber"] == 0 and of_llrs["margin_db"] is None


def test_a_damaged_first_row_is_named_and_so_is_the_file_at_fault():
    rx, tx, _ = link(2, 14, (2000,), axes=1)
    np.save("tx.npy", tx)
    np.savetxt("rx.csv", rx[1:], header="y\nn/a", comments="")
    line = f"predict rx.csv --sent tx.npy --modulation pam4 {SMALL}"
    assert 'line 2, "n/a", is taken as a heading' in run(line).stderr
    for text, cause in [
        ("1\n2\n3\n", "priors.csv: invalid priors: there are 3, for 4 points"),
        ("p\n", "priors.csv: it has no row of numbers"),
        ("", "priors.csv: it is empty (0 values)\n"),
    ]:
        Path("priors.csv").write_text(text)
        done = run(f"{line} --priors priors.csv")
        assert done.returncode == 1 and cause in done.stderr, done.stderr


def test_errors_name_the_cause():
    rx, tx, _ = link(2, 14, (40_000,))
    for received, sent, cause in [
        (rx.repeat(2), tx, "2 samples a symbol"),
        (rx[::-1], tx, "do not match"),
        (tx, rx, "exchanged"),
        (np.r_[rx, np.nan], tx, "not finite"),
    ]:
        np.save("rx.npy", received)
        np.save("tx.npy", sent)
        done = run("predict rx.npy --sent tx.npy")
        assert done.returncode == 1 and cause in done.stderr, done.stderr
    np.save("rx.npy", rx[: 2 * 127**2])
    assert (
        "drsd predict"
        in run("decode rx.npy -o out.bin --modulation 16qam --code 127,112").stderr
    )
