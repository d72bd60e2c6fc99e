"""Product codes, stream codes, and their encoders."""

import json
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Bits, Shape, chunks, pack, split, unpack
from ._settings import whole


class _BaseCode:
    """Its sizes are those of a product code's frame, or of a stream code's step."""

    name: str
    """As the command prints it, and as it, C and the constructor take it."""
    rate: float
    """The share of the bits that are message."""
    message_bits: int
    codeword_bits: int
    message_bytes: int
    codeword_bytes: int
    message_shape: Shape
    codeword_shape: Shape
    _spec: dict[str, Any]

    def __init__(
        self, name: str, shorten: int, polynomial: int | None, **options: str | None
    ) -> None:
        numbers = {"shorten": whole("shorten", shorten)}
        if polynomial is not None:
            numbers["polynomial"] = whole("polynomial", polynomial, 32)
        self._native = _native.Code(name, json.dumps(options | numbers))
        for facts in self._native.describe():
            vars(self).update(json.loads(facts))
        if ("stream" in self._spec) != isinstance(self, StreamCode):
            other = "StreamCode" if "stream" in self._spec else "Code"
            raise ValueError(f"{name!r} is a drsd.{other}")

    def random_messages(
        self, frames: int, *, seed: int = 1, first_frame: int = 0
    ) -> Bits:
        """The messages that `drsd encode --random` sends, shaped (frames, *message_shape)."""
        frames, first = whole("frames", frames), whole("first_frame", first_frame)
        seed = whole("seed", seed, 64)
        packed = np.empty((frames, self.message_bytes), np.uint8)
        for part in chunks(frames, self.codeword_bits):
            self._native.random_messages(
                seed, first + part.start, packed[part].reshape(-1)
            )
        return unpack(packed, self.message_shape).reshape(frames, *self.message_shape)

    def encode(self, messages: ArrayLike) -> Bits:
        """Encodes whole frames, or a stream from its start, arranged as the messages are."""
        return self._encode(_native.Encoder(self._native), messages)

    def _encode(self, encoder: _native.Encoder, messages: ArrayLike) -> Bits:
        frames, layout = split(messages, self.message_shape, "message bits")
        parts = list(chunks(len(frames), self.codeword_bits))
        # All are checked first, so that a refusal leaves a stream's encoder where it was.
        checked = [pack(frames[part], "message bits") for part in parts]
        packed = np.empty((len(frames), self.codeword_bytes), np.uint8)
        for part, bits in zip(parts, checked, strict=True):
            encoder.encode(bits, packed[part].reshape(-1))
        return layout.arrange(unpack(packed, self.codeword_shape), self.codeword_shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return code_from, (self._spec,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _BaseCode) and self._spec == other._spec

    def __hash__(self) -> int:
        return hash(json.dumps(self._spec, sort_keys=True))


class Code(_BaseCode):
    """The product of a BCH component, by its length and dimension, or by a name such as "195,178"."""

    n: int
    """The component's length, after shortening."""
    k: int
    """The component's dimension, after shortening."""
    t: int
    """How many errors the component corrects."""
    distance: int
    """The component's design distance."""
    family: str
    message_offset: int
    """The first row and column of the message within a frame."""

    def __init__(
        self,
        n: int | str,
        k: int | None = None,
        *,
        shorten: int = 0,
        convention: str = "matlab",
        polynomial: int | None = None,
    ) -> None:
        name = ",".join(
            part if isinstance(part, str) else str(whole(what, part))
            for what, part in (("n", n), ("k", k))
            if part is not None
        )
        super().__init__(name, shorten, polynomial, convention=convention)
        self.message_shape, self.codeword_shape = (self.k, self.k), (self.n, self.n)

    @staticmethod
    def all() -> list["Code"]:
        """Every supported code, unshortened and in the default convention."""
        return [Code(n, k) for n, k in _native.Code.sizes()]

    def __repr__(self) -> str:
        return (
            "Code({n}, {k}, shorten={shorten}, convention={convention!r}, "
            "polynomial={polynomial:#x})"
        ).format_map(self._spec)


class StreamCode(_BaseCode):
    """An endless stream of steps: "ofec", "ofec:LINE", "g709.2" or "staircase:N,K".

    With `line`, "dp-qpsk" or "dp-16qam", oFEC has its four encoders and the interleavers.
    `shorten` and `polynomial` apply to the component of "staircase:N,K".
    """

    step_bits: int
    """The bits or samples in a step."""
    memory: int
    """The most steps between the two lines of a bit."""
    line: str | None

    def __init__(
        self,
        name: str,
        *,
        line: str | None = None,
        shorten: int = 0,
        polynomial: int | None = None,
    ) -> None:
        super().__init__(name, shorten, polynomial, line=line)
        self.message_shape, self.codeword_shape = (
            (self.message_bits,),
            (self.step_bits,),
        )

    def __repr__(self) -> str:
        name, options = _stream_arguments(self._spec)
        given = "".join(f", {key}={value!r}" for key, value in options.items() if value)
        return f"StreamCode({name!r}{given})"


AnyCode: TypeAlias = Code | StreamCode


class StreamEncoder:
    """Encodes a stream in pieces: each call goes on where the last one ended."""

    def __init__(self, code: StreamCode) -> None:
        self.code = code
        self.reset()

    def encode(self, messages: ArrayLike) -> Bits:
        """Encodes whole steps, arranged as the messages are."""
        return self.code._encode(self._native, messages)

    def reset(self) -> None:
        """Goes back to the start of a stream."""
        self._native = _native.Encoder(native_code(self.code))


def _stream_arguments(spec: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    if component := spec.get("component"):
        options = {key: component[key] for key in ("shorten", "polynomial")}
        return "staircase:{n},{k}".format_map(component), options
    return spec["stream"], {"line": spec.get("line")}


def code_from(stored: dict[str, Any]) -> AnyCode:
    """The code that a file's settings name."""
    if "stream" not in stored:
        return Code(**stored)
    name, options = _stream_arguments(stored)
    return StreamCode(name, **options)


def native_code(code: AnyCode) -> _native.Code:
    if not isinstance(code, _BaseCode):
        raise TypeError(f"code must be a drsd.Code or a drsd.StreamCode, not {code!r}")
    return code._native
