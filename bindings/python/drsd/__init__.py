"""Decoders for BCH product codes, oFEC and staircase codes, on NumPy arrays.

`drsd.cluster` simulates on Dask.
"""

from ._bdd import DecodedLines, bdd
from ._channel import Channel
from ._code import Code, StreamCode, StreamEncoder
from ._decoder import Decoded, Decoder, decode
from ._floor import Floor, FloorInterrupted, FloorPattern, FloorPoint, floor
from ._line import LineReceiver, LineSender, ReceivedFrames
from ._native import VERSION as __version__
from ._plot import Picture, plot
from ._predict import Burst, Polarisation, Prediction, predict
from ._receiver import Alignment, Demapped, demap, sync
from ._results import Point, Results
from ._review import CaptureWarning
from ._settings import Config
from ._simulation import Interrupted, Threshold, simulate, threshold
from ._stream import DecodedSteps, StreamDecoder

__all__ = [
    "Alignment",
    "Burst",
    "CaptureWarning",
    "Channel",
    "Code",
    "Config",
    "Decoded",
    "DecodedLines",
    "DecodedSteps",
    "Decoder",
    "Demapped",
    "Floor",
    "FloorInterrupted",
    "FloorPattern",
    "FloorPoint",
    "Interrupted",
    "LineReceiver",
    "LineSender",
    "Picture",
    "Point",
    "Polarisation",
    "Prediction",
    "ReceivedFrames",
    "Results",
    "StreamCode",
    "StreamDecoder",
    "StreamEncoder",
    "Threshold",
    "__version__",
    "bdd",
    "decode",
    "demap",
    "floor",
    "plot",
    "predict",
    "simulate",
    "sync",
    "threshold",
]
