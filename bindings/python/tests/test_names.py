import drsd
import numpy as np
import pytest

CODES = [
    drsd.Code(255, 238, shorten=60),
    drsd.Code(256, 239, shorten=1),
    drsd.Code(127, 113, convention="aff3ct", polynomial=0x89),
    drsd.StreamCode("ofec", line="dp-qpsk"),
    drsd.StreamCode("staircase:511,484", shorten=1),
]


@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
def test_a_name_gives_its_code_back_here_and_in_the_command(cli, tmp_path, code):
    assert type(code)(code.name) == eval(repr(code), vars(drsd)) == code
    cli(f"encode --code {code.name} --random 1 -o", tmp_path / "sent.npy")
    sent = code.encode(code.random_messages(1))
    assert (np.load(tmp_path / "sent.npy").ravel() == sent.ravel()).all()


def test_a_size_after_shortening_and_a_name_of_the_other_kind():
    assert drsd.Code(195, 178) == CODES[0]
    with pytest.raises(ValueError, match="StreamCode"):
        drsd.Code("ofec")
    with pytest.raises(ValueError, match=r"drsd\.Code"):
        drsd.StreamCode("255,238")


def test_a_warning_has_a_kind():
    code = drsd.Code(63, 51)
    samples = drsd.Channel(code, 6).transmit(code.encode(code.random_messages(2)))
    samples[0, 0, 0] = np.nan
    with pytest.warns(drsd.CaptureWarning) as caught:
        drsd.decode(code, samples)
    assert [warning.message.kind for warning in caught] == ["nan"]
