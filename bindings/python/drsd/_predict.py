"""What a decoder would make of a recording of symbols that are no codewords."""

import json
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import numbers
from ._code import AnyCode, StreamCode, native_code
from ._modulation import constellation_json, prior_list
from ._settings import Config, config_json, fitted


@dataclass(frozen=True, kw_only=True)
class _Figures:
    esn0_db: float | None
    input_ber: float
    gmi: float
    ngmi: float
    asi: float


@dataclass(frozen=True, kw_only=True)
class Polarisation(_Figures):
    """A received polarisation's figures, and how it follows from the sent one, `source`."""

    source: int
    delay: int
    conjugated: bool
    gain: float
    phase_degrees: float


@dataclass(frozen=True, kw_only=True)
class Burst:
    """Received symbols with more errors than steady noise explains."""

    start: int
    end: int
    input_ber: float


@dataclass(frozen=True, kw_only=True)
class Prediction(_Figures):
    """The fields of `drsd predict --json`."""

    symbols: int
    first_symbol: int
    unmatched_symbols: int
    modulation: str | None
    bits_per_symbol: int
    entropy: float
    polarisations: list[Polarisation]
    bursts: list[Burst]
    message_bits: int
    ber: float
    ber_low: float
    ber_high: float
    ber_shuffled: float
    ber_shuffled_low: float
    ber_shuffled_high: float
    order_matters: bool
    target_ber: float
    margin_db: float | None
    loops: int


def _rows(values: ArrayLike, what: str) -> tuple[NDArray[np.float32], bool]:
    """Time runs along the longer axis."""
    array = np.atleast_2d(numbers(values, what))
    if array.ndim > 2:
        raise ValueError(f"the {what} have shape {array.shape}: give one or two axes")
    array = array.T if array.shape[0] > array.shape[1] else array
    is_complex = array.dtype.kind == "c"
    rows = np.ascontiguousarray(array, np.complex64 if is_complex else np.float32)
    return rows.view(np.float32), is_complex


def predict(
    received: ArrayLike,
    sent: ArrayLike,
    code: AnyCode | None = None,
    config: Config | None = None,
    *,
    modulation: str | None = None,
    constellation: ArrayLike | None = None,
    priors: ArrayLike | None = None,
    llr: bool = False,
    target_ber: float = 1e-4,
) -> Prediction:
    """Aligns `received` with `sent`, and decodes it as if it had carried codewords.

    The default is oFEC with "drsd-list". With `llr`, the arrays hold LLRs and bits.
    """
    if llr and priors is not None:
        raise ValueError("LLRs hold their priors already: drop priors")
    native = native_code(StreamCode("ofec") if code is None else code)
    settings = config_json(fitted(config or Config("drsd-list"), native))
    recording = _native.Recording(
        _rows(received, "received values"),
        _rows(sent, "sent values"),
        constellation_json(modulation, constellation),
        prior_list(priors),
        bool(llr),
    )
    fields = json.loads(recording.summary())
    fields["polarisations"] = [Polarisation(**it) for it in fields["polarisations"]]
    fields["bursts"] = [Burst(**it) for it in fields["bursts"]]
    outcome = json.loads(recording.predict(native, settings, target_ber))
    return Prediction(**fields, **outcome)
