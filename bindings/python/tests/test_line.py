"""The framed line, from payload to symbols and back."""

import drsd
import numpy as np
import pytest

CODE = drsd.StreamCode("ofec", line="dp-qpsk")


def test_a_turned_and_cut_capture_gives_its_whole_frames():
    sender = drsd.LineSender(CODE)
    payload = np.random.default_rng(1).integers(0, 2, (3, sender.payload_bits))
    capture = 1e-3j * sender.send(payload)[5000:, ::-1].conj()
    receiver = drsd.LineReceiver(CODE)
    received = receiver.decode(capture.T)
    assert np.array_equal(received.payload, payload[1:])
    assert [report["failed_spans"] for report in received.reports] == [0, 0]
    assert received.summary["locks"][0]["exchanged"]
    assert receiver.decode(capture).summary == received.summary


def test_refusals():
    with pytest.raises(ValueError, match="needs ofec with the line"):
        drsd.LineSender(drsd.StreamCode("ofec"))
    with pytest.raises(ValueError, match="must be complex"):
        drsd.LineReceiver(CODE).push(np.ones((9, 2)))
    with pytest.raises(ValueError, match="no whole openroadm frame"):
        drsd.LineReceiver(CODE).decode(np.ones((9, 2), complex))
