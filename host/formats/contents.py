"""What every reader returns, and the refusals that they share."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host.spectra.spectrum import Kind, Spectrum

MAX_POINTS = 20_000_000  # In all the traces of one file.


@dataclass
class Caveats:
    """What a reader had to assume or tolerate."""

    warnings: list[str] = field(default_factory=list)  # To show; test the fields below.
    is_cut_short: bool = False
    is_kind_guessed: bool = False

    def note_cut_short(self, sign: str) -> None:
        self.is_cut_short = True
        self.warnings.append(f"{sign}, so the file may have been cut short")

    def note_guessed(self, kind: Kind) -> None:
        self.is_kind_guessed = True
        self.warnings.append(
            f"the file does not say what its values are; by their shape they are {kind}"
        )


@dataclass(frozen=True)
class SpectrumFile:
    path: Path
    format: str
    traces: list[Spectrum]  # Values as stored, the main trace first.
    caveats: Caveats


class DamagedError(Exception):
    """The file breaks the rules of its format."""


class NotInfraredError(Exception):
    """The file is sound, but holds something else; the argument says what."""


def check_points(count: float) -> int:
    if not 1 <= count <= MAX_POINTS:
        raise DamagedError(f"it claims {count:.0f} points, and the limit is {MAX_POINTS}")
    return int(count)


def array_at(data: bytes, offset: int, count: int, dtype: str) -> NDArray[np.number]:
    """A view of `count` numbers, refused before any memory is taken if the file lacks them."""
    if offset + check_points(count) * np.dtype(dtype).itemsize > len(data):
        raise DamagedError(f"it claims {count} points but ends before them")
    return np.frombuffer(data, dtype, count, offset)


def text_of(field: bytes) -> str:
    """The text in a field that ends at its first zero byte."""
    raw = field.partition(b"\0")[0]
    try:
        return raw.decode("utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace").strip()
