import dataclasses

import drsd
import pytest

CODE = drsd.Code(32, 26)
IBDD = drsd.Config("ibdd")


def timeless(point):
    return dataclasses.replace(point, seconds=0.0)


def test_python_resumes_the_commands_file_and_agrees_with_it(cli, tmp_path):
    words = "floor --code 32,26 --decoder ibdd --ebn0 8 --max-trials"
    path = tmp_path / "floor.json"
    cli(f"{words} 500 -o", path)
    [expected] = cli(f"{words} 1500")

    floor = drsd.floor(CODE, 8, IBDD, max_trials=1500, path=path)

    [point] = floor.points
    assert (point.ber, point.trials) == (expected["ber"], 1500)
    assert point.patterns[0].kind == "2x2 stall"
    assert floor["ber_high"].tolist() == [expected["ber_high"]]
    assert timeless(drsd.Floor.load(path).points[0]) == timeless(point)
    assert (floor.code, floor.config.decoder) == (CODE, "ibdd")


def test_an_interrupt_keeps_the_estimate():
    def interrupt(point):
        if point.trials > 100:
            raise KeyboardInterrupt

    with pytest.raises(drsd.FloorInterrupted) as caught:
        drsd.floor(CODE, 8, IBDD, max_trials=1e9, progress=interrupt)
    assert caught.value.results.points[0].trials > 100


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"config": drsd.Config("ideal")}, "genie"),
        ({"max_trials": 0}, "at least 1"),
        ({"max_seconds": -1.0}, "positive"),
        ({"ebn0_db": 60}, "too low"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        drsd.floor(**{"code": CODE, "ebn0_db": 8} | arguments)
