"""Pictures, and the rate of lost windows."""

import drsd
import pytest


def curve(path=None, **settings):
    code, config = drsd.Code(63, 50), drsd.Config(**settings)
    return drsd.simulate(code, [2.5, 3, 9], config, max_frames=20, path=path)


def test_a_picture_is_that_of_the_command(cli, tmp_path):
    paths = [tmp_path / "a.json", tmp_path / "b.json"]
    curves = [curve(paths[0], seed=1), curve(paths[1], seed=2)]
    picture = drsd.plot(curves, tmp_path / "ours.pdf", title="T", against="esn0")
    for name in "theirs.svg", "theirs.pdf":
        cli("plot --title T --esn0 -o", tmp_path / name, *paths)
    assert picture._repr_svg_() == (tmp_path / "theirs.svg").read_text("utf-8")
    assert (tmp_path / "ours.pdf").read_bytes() == (
        tmp_path / "theirs.pdf"
    ).read_bytes()
    assert "seed 2" in picture.svg


def test_results_and_floors_are_drawn(tmp_path):
    results = curve()
    picture = results.plot(tmp_path / "ber.png", labels="mine")
    assert (tmp_path / "ber.png").read_bytes().startswith(b"\x89PNG")
    assert ">mine<" in picture.svg
    assert "no error seen" in results._repr_svg_()
    floor = drsd.floor(results.code, 7, max_trials=200)
    assert "10 it., floor<" in drsd.plot([results, floor]).svg


def test_bad_arguments_name_their_cause(tmp_path):
    results = curve()
    for options, cause in [
        ({"path": tmp_path / "ber.jpg"}, "must end in"),
        ({"labels": ["a", "b"]}, "labels"),
        ({"rate": "ser"}, "ser"),
        ({"rate": "lost-windows"}, "has no"),
        ({"min_rate": 0}, "1e-30"),
    ]:
        with pytest.raises(ValueError, match=cause):
            results.plot(**options)
    with pytest.raises(FileNotFoundError):
        results.plot(tmp_path / "missing" / "ber.svg")
    with pytest.raises(ValueError, match="needs a curve"):
        drsd.plot([])
    with pytest.raises(TypeError, match="load"):
        drsd.plot(["run.json"])
    with pytest.warns(UserWarning, match="no curve"):
        results.plot(published=True)


def test_a_clean_stream_bounds_its_lost_windows():
    code = drsd.StreamCode("ofec")
    results = drsd.simulate(code, input_ber=5e-3, chain_bits=1e6, max_frames=1)
    (point,) = results.points
    assert point.lost_window_rate == point.lost_window_rate_low == 0
    assert point.lost_window_rate_high * point.bits == pytest.approx(3.69, rel=0.02)
