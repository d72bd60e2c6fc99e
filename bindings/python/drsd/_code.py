"""Product codes and their encoder."""

import json
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Bits, chunks, pack, split, unpack
from ._settings import whole


class Code:
    """The product of a BCH component, named by its length and dimension before shortening."""

    n: int
    """The component's length, after shortening."""
    k: int
    """The component's dimension, after shortening."""
    t: int
    """How many errors the component corrects."""
    distance: int
    """The component's design distance."""
    family: str
    rate: float
    """The product's rate, k²/n²."""
    message_offset: int
    """The first row and column of the message within a frame."""
    message_bytes: int
    codeword_bytes: int

    def __init__(
        self,
        n: int,
        k: int,
        *,
        shorten: int = 0,
        convention: str = "matlab",
        polynomial: int | None = None,
    ) -> None:
        spec = {
            "n": whole("n", n),
            "k": whole("k", k),
            "shorten": whole("shorten", shorten),
            "convention": convention,
            "polynomial": None
            if polynomial is None
            else whole("polynomial", polynomial, 32),
        }
        self._native = _native.Code(json.dumps(spec))
        facts = json.loads(self._native.describe())
        self._spec: dict[str, Any] = facts.pop("spec")
        vars(self).update(facts)

    @staticmethod
    def all() -> list["Code"]:
        """Every supported code, unshortened and in the default convention."""
        return [Code(n, k) for n, k in _native.Code.sizes()]

    def random_messages(
        self, frames: int, *, seed: int = 1, first_frame: int = 0
    ) -> Bits:
        """The messages that a simulation sends, with shape (frames, k, k)."""
        frames, first = whole("frames", frames), whole("first_frame", first_frame)
        seed = whole("seed", seed, 64)
        packed = np.empty((frames, self.message_bytes), np.uint8)
        for part in chunks(frames, self.n):
            self._native.random_messages(
                seed, first + part.start, packed[part].reshape(-1)
            )
        return unpack(packed, self.k).reshape(frames, self.k, self.k)

    def encode(self, messages: ArrayLike) -> Bits:
        """Encodes k×k bits a frame into n×n, arranged as the messages are."""
        frames, layout = split(messages, self.k, "message bits")
        packed = np.empty((len(frames), self.codeword_bytes), np.uint8)
        for part in chunks(len(frames), self.n):
            self._native.encode(
                pack(frames[part], "message bits"), packed[part].reshape(-1)
            )
        return layout.arrange(unpack(packed, self.n), self.n)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._spec == other._spec

    def __hash__(self) -> int:
        return hash(frozenset(self._spec.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Code, **self._spec), ()

    def __repr__(self) -> str:
        return (
            "Code({n}, {k}, shorten={shorten}, convention={convention!r}, "
            "polynomial={polynomial:#x})"
        ).format_map(self._spec)


def native_code(code: Code) -> _native.Code:
    if not isinstance(code, Code):
        raise TypeError(f"code must be a drsd.Code, not {code!r}")
    return code._native
