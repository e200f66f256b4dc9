"""What calls return, other than tables."""

import html
import os
from dataclasses import astuple, dataclass, field

from . import _native


@dataclass(frozen=True)
class Account:
    """What became of the rows of a load. `notes` says which columns were taken, and what was assumed."""

    added: int
    replaced: int
    skipped: int
    dropped: int
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Removed:
    """How many reports and objects a removal took."""

    reports: int
    objects: int


@dataclass(frozen=True)
class IoCounts:
    """Pages moved, as the command's `--stats` counts them. The difference of two is the cost of what lay between."""

    reads: int
    writes: int
    overhead: int
    hits: int
    syncs: int
    spilled: int

    def __sub__(self, earlier: "IoCounts") -> "IoCounts":
        return IoCounts(*(now - then for now, then in zip(astuple(self), astuple(earlier), strict=True)))


@dataclass(frozen=True)
class Picture:
    """A map as SVG, which a notebook shows."""

    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file whole, or leaves the old one as it was."""
        _native.save(path, self.svg.encode())

    def _repr_svg_(self) -> str:
        return self.svg


class View:
    """The map's page, which is served until it or its index is closed."""

    def __init__(self, server: _native.Server) -> None:
        self._server = server
        self.url = server.address() or ""

    def close(self) -> None:
        self._server.close()

    def __enter__(self) -> "View":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<kinedex.View at {self.url}>" if self._server.address() else "<kinedex.View, closed>"

    def _repr_html_(self) -> str:
        return f'<a href="{html.escape(self.url)}" target="_blank" rel="noreferrer">Open the map</a>'
