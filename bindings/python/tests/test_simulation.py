import _thread
import pickle
import threading

import drsd
import pytest

CODE = drsd.Code(63, 51)
SWEEP = "simulate --code 63,51 --ebn0 2.5,3"


def test_either_side_resumes_the_file_of_the_other(cli, counts, tmp_path):
    path, whole = tmp_path / "shared.json", tmp_path / "whole.json"
    cli(f"{SWEEP} --frame-errors 5 -o", path)
    seen = []
    results = drsd.simulate(
        CODE, [2.5, 3], frame_errors=10, path=path, progress=seen.append
    )
    assert results["frame_errors"].tolist() == [10, 10]
    assert seen[-1] == results.points[-1]
    cli(f"{SWEEP} --frame-errors 15 -o", path)
    rows = cli(f"{SWEEP} --frame-errors 15 -o", whole)
    assert counts(path) == counts(whole)
    assert drsd.Results.load(path)["ber"].tolist() == [row["ber"] for row in rows]


def test_shards_merge(cli, counts, tmp_path):
    first, second = (
        drsd.simulate(CODE, [2.5, 3], frame_errors=None, max_frames=2e2, shard=f"{i}/2")
        for i in (1, 2)
    )
    pickle.loads(pickle.dumps(first)).merge(second).save(tmp_path / "merged.json")
    cli(f"{SWEEP} --frame-errors 0 --max-frames 200 -o", tmp_path / "whole.json")
    assert counts(tmp_path / "merged.json") == counts(tmp_path / "whole.json")
    with pytest.raises(ValueError, match="overlap"):
        first.merge(first)
    with pytest.warns(UserWarning, match="shard 2/2 is missing"):
        first.merge()


def test_a_stream_code_reports_its_collapses_and_latency(cli, tmp_path):
    code = drsd.StreamCode("staircase:64,51")
    results = drsd.simulate(code, input_ber=[0.1, 0.01], chain_bits=2e5, max_frames=3)
    lost, clean = pickle.loads(pickle.dumps(results)).points
    assert results.code == code and results.chain_bits == 200_000
    assert (lost.collapsed_chains, clean.collapses, clean.bit_errors) == (3, 0, 0)
    (row,) = cli(
        "simulate --code staircase:64,51 --input-ber 0.1 --chain-bits 2e5 --max-frames 3"
    )
    assert (lost.bit_errors, lost.latency_bits) == (
        row["bit_errors"],
        row["latency_bits"],
    )
    with pytest.raises(ValueError, match="no chains"):
        drsd.simulate(CODE, 3, chain_bits=1e6)
    with pytest.raises(ValueError, match="not both"):
        drsd.simulate(code, 3, input_ber=0.01)


def test_a_modulation_and_a_fallback_give_the_counts_of_the_command(cli):
    config = drsd.Config(fallback="drsd-list")
    (point,) = drsd.simulate(CODE, 6, config, modulation="16qam", max_frames=200).points
    (row,) = cli(
        "simulate --code 63,51 --ebn0 6 --modulation 16qam --fallback drsd-list --max-frames 200"
    )
    assert point.fallback_frames == row["fallback_frames"] > 0
    assert point.bit_errors == row["bit_errors"]


def test_a_file_goes_on_with_its_own_ranking(tmp_path):
    path = tmp_path / "run.json"
    drsd.simulate(CODE, 2, drsd.Config(ranking="sampled"), frame_errors=1, path=path)
    assert drsd.simulate(CODE, 2, path=path).config.ranking == "sampled"
    with pytest.raises(ValueError, match="ranking"):
        drsd.simulate(CODE, 2, drsd.Config(ranking="striped"), path=path)


def test_threshold_is_that_of_the_command(cli):
    found = drsd.threshold(CODE, 1e-3, drsd.Config("ibdd"), tolerance_db=0.05)
    (row,) = cli(
        "threshold --code 63,51 --decoder ibdd --target-ber 1e-3 --tolerance 0.05"
    )
    assert (found.ebn0_db, found.uncertainty_db) == (
        row["ebn0_db"],
        row["uncertainty_db"],
    )
    assert found.results["frames"].sum() == row["frames"]


def test_ctrl_c_keeps_the_counts(tmp_path):
    # The timer's thread can only run if the simulation releases the GIL.
    with pytest.raises(KeyboardInterrupt) as interrupted:
        threading.Timer(0.5, _thread.interrupt_main).start()
        drsd.simulate(CODE, 10, max_frames=1e15, path=tmp_path / "run.json")
    (point,) = interrupted.value.results.points
    assert point.frames > 0 and point.ber == 0 < point.ber_high
    assert drsd.Results.load(tmp_path / "run.json").points == (point,)


def test_an_error_in_the_callback_is_passed_on():
    with pytest.raises(ZeroDivisionError):
        drsd.simulate(CODE, 10, progress=lambda point: 1 / point.bit_errors)


def test_refusals(tmp_path):
    path = tmp_path / "run.json"
    with pytest.raises(FileNotFoundError):
        drsd.Results.load(path)
    drsd.simulate(CODE, 2, frame_errors=1, path=path)
    before = path.read_text()
    with pytest.raises(ValueError, match="seed"):
        drsd.simulate(CODE, 2, drsd.Config(seed=2), path=path)
    assert path.read_text() == before
    with pytest.raises(ValueError, match="ebn0_db"):
        drsd.simulate(CODE, [])
    with pytest.raises(ValueError, match="max_frames"):
        drsd.simulate(CODE, 2, max_frames=-1)
    with pytest.raises(ValueError, match="target BER"):
        drsd.threshold(CODE, 0.9)


def test_noise_is_v2_unless_a_file_or_the_caller_names_v1(tmp_path):
    code, path = drsd.Code(63, 50), tmp_path / "old.json"
    new = drsd.simulate(code, 2.8, max_frames=60)
    drsd.simulate(code, 2.8, max_frames=30, noise="v1", path=path)
    resumed = drsd.simulate(code, 2.8, max_frames=60, path=path)
    old = drsd.simulate(code, 2.8, max_frames=60, noise="v1")
    assert (new.noise, resumed.noise) == ("v2", "v1")
    assert resumed["bit_errors"] == old["bit_errors"] != new["bit_errors"]
    with pytest.raises(ValueError, match='noise is "v1"'):
        drsd.simulate(code, 2.8, max_frames=60, noise="v2", path=path)


def test_priors_lower_the_input_ber():
    code, priors = drsd.Code(63, 50), [1, 4, 1, 4]
    plain = drsd.Channel(code, 6, modulation="pam4")
    shaped = drsd.Channel(code, 6, modulation="pam4", priors=priors)
    assert shaped.input_ber < 0.7 * plain.input_ber
    results = drsd.simulate(code, 6, modulation="pam4", priors=priors, max_frames=5)
    assert results["channel_ber"] == pytest.approx(shaped.input_ber)
