"""What every reader returns, and the refusals that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray

from host.errors import InputError
from host.inputs.files import FileSlices
from host.spectra.spectrum import Array, Kind, Spectrum

MAX_POINTS = 20_000_000  # In all the traces that are in memory at once.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Bytes = bytes | FileSlices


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
class Series(Sequence[Spectrum]):
    """Spectra measured one after another, each decoded when it is asked for; then other traces."""

    spectra: int
    decode: Callable[[int], Spectrum]
    others: Sequence[Spectrum] = ()
    shares_background: bool = False  # If not, the others all belong to the first spectrum.

    def __len__(self) -> int:
        return self.spectra + len(self.others)

    @overload
    def __getitem__(self, index: int) -> Spectrum: ...
    @overload
    def __getitem__(self, index: slice) -> list[Spectrum]: ...
    def __getitem__(self, index: int | slice) -> Spectrum | list[Spectrum]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        index = range(len(self))[index]
        return self.decode(index) if index < self.spectra else self.others[index - self.spectra]


def series_of(
    spectra: list[Spectrum], others: Sequence[Spectrum] = (), shares_background: bool = False
) -> Sequence[Spectrum]:
    """The traces of a file whose spectra are in memory already."""
    if len(spectra) == 1:
        return [*spectra, *others]
    return Series(len(spectra), spectra.__getitem__, others, shares_background)


@dataclass(frozen=True)
class SpectrumFile:
    path: Path
    format: str
    traces: Sequence[Spectrum]  # Values as stored, the main trace first.
    caveats: Caveats

    @property
    def spectra(self) -> int:
        """How many measurements it holds. Other traces are other forms of these."""
        return self.traces.spectra if isinstance(self.traces, Series) else 1

    @property
    def warnings(self) -> list[str]:
        """The reader's, and what was guessed of the main trace."""
        return [*self.caveats.warnings, *self.traces[0].guesses]

    def spectrum(self, index: int) -> Self:
        """One measurement of a series, as if it had a file to itself."""
        traces = self.traces
        if not isinstance(traces, Series):
            return self
        shared = (one for one in traces.others if one.is_background and traces.shares_background)
        return replace(self, traces=[traces[index], *(shared if index else traces.others)])

    def refuse_series(self) -> None:
        if self.spectra > 1:
            cause = f"it holds a series of {self.spectra} spectra, where one is wanted"
            remedy = "Take one out with 'ftircart convert --trace N', or all with --split"
            raise InputError(self.path, cause, remedy)


class NoSpectrumError(InputError):
    """The file is text about something else, such as a log or a table of results."""


class DamagedError(Exception):
    """The file breaks the rules of its format."""


class NotInfraredError(Exception):
    """The file is sound, but holds something else; the argument says what."""


class UnsupportedError(Exception):
    """The file may be sound, in a form that we do not read; the argument says which."""


class OtherTableError(Exception):
    """The text is not meant as a spectrum."""


def check_points(count: float) -> int:
    if not 1 <= count <= MAX_POINTS:
        raise DamagedError(f"it claims {count:.0f} points, and the limit is {MAX_POINTS}")
    return int(count)


def array_at(data: Bytes, offset: int, count: int, dtype: str) -> NDArray[np.number]:
    """`count` numbers, refused before any memory is taken if the file lacks them."""
    end = offset + check_points(count) * np.dtype(dtype).itemsize
    if end > len(data) or len(block := data[offset:end]) < end - offset:
        raise DamagedError(f"it claims {count} points but ends before them")
    return np.frombuffer(block, dtype)


@lru_cache(maxsize=2)
def even_axis(first: float, last: float, points: int) -> Array:
    """Shared by an instrument's spectra, and so never to be written to."""
    x = np.linspace(first, last, points)
    x.flags.writeable = False
    return x


def text_of(field: bytes) -> str:
    """The text in a field that ends at its first zero byte."""
    raw = field.partition(b"\0")[0]
    try:
        return raw.decode("utf-8").strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace").strip()
