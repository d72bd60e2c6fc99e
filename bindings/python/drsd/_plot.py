"""Pictures of results and floors, by the code that draws those of `drsd plot`."""

import json
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, Protocol, runtime_checkable

from . import _native as native


@runtime_checkable
class Curve(Protocol):
    """A `Results` or a `Floor`."""

    @property
    def _native(self) -> native.Results | native.Floor: ...


@dataclass(frozen=True)
class Picture:
    """A drawing, which a notebook displays."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def plot(
    curves: Curve | Iterable[Curve],
    path: str | os.PathLike[str] | None = None,
    *,
    labels: str | Iterable[str] = (),
    title: str = "",
    rate: Literal["ber", "fer", "lost-windows"] = "ber",
    against: Literal["ebn0", "esn0", "input-ber"] = "ebn0",
    min_rate: float | None = None,
    published: bool | Literal["matching", "all"] = False,
) -> Picture:
    """Draws results and floors as `drsd plot` does, and saves an .svg, .png or .pdf at `path`.

    Without `labels`, each curve is named by its code, its decoder and the settings that differ.
    """
    listed = [curves] if isinstance(curves, Curve) else list(curves)
    if not all(isinstance(curve, Curve) for curve in listed):
        raise TypeError(
            "plot takes Results and Floor objects; `load` reads their files"
        )
    options = {
        "title": title,
        "labels": [labels] if isinstance(labels, str) else list(labels),
        "rate": rate,
        "abscissa": against,
        "min_rate": None if min_rate is None else float(min_rate),
        "published": "matching" if published is True else published or None,
    }
    sources = [curve._native for curve in listed]
    svg, added = native.plot(sources, json.dumps(options, allow_nan=False), path)
    if published and not added:
        warnings.warn("the paper has no curve for these settings", stacklevel=2)
    return Picture(svg)
