"""A spectrometer's files as the matching sees them: when each was made, and which go together."""

import hashlib
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Self

import numpy as np

from device.arithmetic import STANDARD_MMHG
from host.errors import InputError
from host.formats.reader import parse_file
from host.inputs.files import read_bytes
from host.inputs.folders import walk
from host.job.events import FileEvent, FileOrigin, FileRole, Placement
from host.spectra.spectrum import Acquisition, Array, Kind, Spectrum

_INTERFEROGRAM = " interferogram"  # It follows the format in a `form`, which the journal keeps.
_OUTLINE_BINS = 128
_ZONE_STEP_S = 900  # Every time zone is a multiple of this.


@dataclass(eq=False)
class SavedFile:
    path: Path
    mtime_ns: int
    sha256: str
    form: str = ""  # The format, and whether it is an interferogram; empty if it is no spectrum.
    own_s: float | None = None  # The time inside it. With no zone, this machine's is assumed.
    outline: Array | None = field(default=None, repr=False)
    data: bytes | None = field(default=None, repr=False)  # Held if it may soon be overwritten.
    seen_s: float | None = None  # On the job's clock, if it was seen to arrive.
    arrived_s: float = 0.0  # On this machine's monotonic clock.
    is_series: bool = False
    readings: dict[str, float] = field(default_factory=dict)  # Of the cell, from its header.

    @classmethod
    def describe(cls, path: Path, data: bytes, mtime_ns: int) -> Self:
        saved = cls(path, mtime_ns, hashlib.sha256(data).hexdigest())
        try:
            file = parse_file(data, path)
            trace, saved.is_series = file.traces[0], file.spectra > 1
        except InputError:
            return saved
        saved.form = file.format + (_INTERFEROGRAM if trace.kind is Kind.INTERFEROGRAM else "")
        saved.outline, saved.readings = _outline(trace), _readings(trace.acquisition)
        try:
            saved.own_s = trace.acquisition.time.timestamp() if trace.acquisition.time else None
        except (OSError, OverflowError, ValueError):  # A clock that was never set.
            saved.own_s = None
        return saved

    @classmethod
    def from_journal(cls, event: FileEvent) -> Self:
        about = event["saved"]
        return cls(
            Path(about["name"]), about["mtime_ns"], event["sha256"], about["form"], about["own_s"]
        )

    def for_journal(self, analyzer: int) -> FileRole:
        origin = FileOrigin(
            name=self.path.name, mtime_ns=self.mtime_ns, form=self.form, own_s=self.own_s
        )
        return {"analyzer": analyzer, "saved": origin}

    def with_own_readings(self, placed: Placement) -> Placement:
        """With no cart, an analyzer's sensors are better than a reading that was typed."""
        own: Placement = {
            **placed,
            "cell_c": self.readings.get("cell_c", placed["cell_c"]),
            "cell_mmhg": self.readings.get("cell_mmhg", placed["cell_mmhg"]),
        }
        return {**own, "in_header": sorted(self.readings)} if self.readings else own

    def tie_to(self, scan: int) -> FileRole:
        """How the journal marks this as another form of a scan's file."""
        return {"companion_of": scan} if self.is_interferogram else {"same_scan_as": scan}

    @property
    def mtime_s(self) -> float:
        return self.mtime_ns / 1e9

    @property
    def is_interferogram(self) -> bool:
        return self.form.endswith(_INTERFEROGRAM)

    def read(self) -> bytes:
        data = read_bytes(self.path) if self.data is None else self.data
        if hashlib.sha256(data).hexdigest() != self.sha256:
            raise InputError(self.path, "it changed while it was being matched", "Try again")
        return data


Stamp = Callable[[SavedFile], float]


def files_in(
    folder: Path, pattern: str, excluded: Collection[Path] = ()
) -> Iterator[tuple[Path, int]]:
    """At any depth, with the time at which each was last written, oldest first."""
    found = []
    for path in walk(folder, pattern, excluded):
        with suppress(OSError):  # It may have gone since.
            if path.is_file():
                found.append((path.stat().st_mtime_ns, path))
    return ((path, mtime_ns) for mtime_ns, path in sorted(found))


def read_folder(folder: Path, pattern: str, excluded: Collection[Path] = ()) -> list[SavedFile]:
    """`excluded` are subfolders to leave alone, such as another analyzer's."""
    if not folder.is_dir():
        raise InputError(folder, "no such folder", "Name the folder that the spectrometer saved to")
    files = []
    for path, mtime_ns in files_in(folder, pattern, excluded):
        with suppress(InputError):  # Too large to be a spectrum, or locked: its scan will say so.
            files.append(SavedFile.describe(path, read_bytes(path), mtime_ns))
    return files


def main_form(files: Iterable[SavedFile]) -> str:
    """Where each scan is saved in several forms, the one to analyse. The others go with it."""
    spectra = [file for file in files if file.form]
    counts = Counter(file.form for file in spectra)
    dated = {file.form for file in spectra if file.own_s is not None}
    common = [form for form, count in counts.items() if 2 * count > max(counts.values())]
    return min(
        common,
        key=lambda form: (form.endswith(_INTERFEROGRAM), form not in dated, form),
        default="",
    )


def main_files(files: list[SavedFile], folder: Path) -> list[SavedFile]:
    """Those of the form to analyse, each once."""
    form = main_form(files)
    if not form:
        remedy = "Name the folder that holds the spectrometer's files themselves"
        raise InputError(folder, "it holds no spectrum", remedy)
    if all(file.is_series for file in files if file.form == form):
        cause = "each of its files holds a series of spectra, and a scan needs a file to itself"
        raise InputError(folder, cause, "Split them with 'ftircart convert --split'")
    by_name = sorted(files, key=lambda file: -len(file.path.name))  # Originals outlast copies.
    return list({file.sha256: file for file in by_name if file.form == form}.values())


def choose_stamp(files: Sequence[SavedFile]) -> Stamp:
    """The files' own times if they have seconds, and otherwise when they were last written."""
    own = [file.own_s for file in files if file.own_s is not None]
    if 2 * len(set(own)) > len(files) and any(time_s % 60 for time_s in own):
        return _own_time
    return _written


def _own_time(file: SavedFile) -> float:
    return file.mtime_s if file.own_s is None else file.own_s


def stamp_after_middle_s(files: Sequence[SavedFile], stamp: Stamp, scan_s: float) -> float:
    """Half a scan if the stamps mark its end, less half a scan if its start.

    A file is written as its scan ends. Where a copy has lost that time, the start is assumed.
    """
    half_step_s = _ZONE_STEP_S / 2
    lags_s = [(file.mtime_s - stamp(file) + half_step_s) % _ZONE_STEP_S for file in files]
    marks_end = abs(median(lags_s) - half_step_s) < scan_s / 2
    is_steady = median(abs(lag_s - median(lags_s)) for lag_s in lags_s) < scan_s / 4
    return scan_s / 2 if marks_end and is_steady else -scan_s / 2


def companions(
    others: Iterable[SavedFile], mains: dict[int, SavedFile], scan_s: float
) -> dict[SavedFile, int]:
    """Those of `others` that are a scan's file in another form, each with that scan."""
    if not mains:
        return {}
    stamp = choose_stamp(list(mains.values()))
    by_stem = {(one.path.parent, one.path.stem.casefold()): scan for scan, one in mains.items()}
    clocks = (stamp, _written)
    in_order = {
        clock: sorted((clock(one), scan) for scan, one in mains.items()) for clock in clocks
    }
    found = {}
    for file in others:
        clock = stamp if file.own_s is not None and file.own_s % 60 else _written
        place = bisect(in_order[clock], (clock(file), 0))
        beside = in_order[clock][max(0, place - 1) : place + 1]
        apart_s, scan = min((abs(time_s - clock(file)), scan) for time_s, scan in beside)
        stem, nearest = file.path.stem.casefold(), mains[scan].path.stem.casefold()
        # Each day's folder may use the same names, so a namesake elsewhere must fit in time too.
        is_elsewhere = stem == nearest and apart_s < scan_s / 2
        namesake = scan if is_elsewhere else by_stem.get((file.path.parent, stem))
        # A name that is saved over again and again ties nothing together, but its time does.
        if namesake and (
            file.data is None or abs(file.mtime_s - mains[namesake].mtime_s) < scan_s / 2
        ):
            scan = namesake
        elif not file.is_interferogram or apart_s >= scan_s / 2:
            continue
        if file.form != mains[scan].form:
            found[file] = scan
    return found


def _written(file: SavedFile) -> float:
    return file.mtime_s


def _readings(about: Acquisition) -> dict[str, float]:
    """Software with no sensor writes a zero."""
    readings = {}
    if about.temperature_c and 0 < about.temperature_c < 400:
        readings["cell_c"] = round(about.temperature_c, 2)
    if about.pressure_atm and 0 < about.pressure_atm < 2:
        readings["cell_mmhg"] = round(about.pressure_atm * STANDARD_MMHG, 2)
    return readings


def _outline(trace: Spectrum) -> Array:
    """A coarse absorbance, enough to tell one gas from another."""
    y = np.nan_to_num(trace.y, nan=0, posinf=0, neginf=0)
    if trace.kind is Kind.INTERFEROGRAM:
        y = np.abs(np.fft.rfft(y - y.mean()))
    if trace.kind is not Kind.ABSORBANCE:
        y = -np.log10(np.maximum(y, max(y.max() / 100, 1e-30)))
    else:
        y = y.clip(-1, 1)  # What is darker than that is mostly noise.
    edges = np.linspace(0, len(y), _OUTLINE_BINS + 1).astype(int)
    outline: Array = np.add.reduceat(y, edges[:-1]) / np.maximum(np.diff(edges), 1)
    return outline
