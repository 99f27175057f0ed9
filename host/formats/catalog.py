"""A library table from a folder of references: what the files say, then what the user answers."""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from host.errors import InputError
from host.formats.absorbance import absorbance_of
from host.formats.reader import read_file
from host.formats.reference_names import gas_in, is_background, known_gas_in, quantities_in
from host.inputs.gases import identity
from host.inputs.output import refuse_inputs, replacing, write_csv
from host.inputs.remarks import remark
from host.inputs.units import PURE_GAS_PPM, parse_positive, parse_quantity
from host.spectra.spectrum import HIGHEST_CELL_ATM, LONGEST_CELL_M, stated_conditions

UNITS = {"ppm": "ppm", "path_m": "m", "temperature_c": "c", "pressure_atm": "atm"}
TABLE_NAME = "library.csv"
GAPS_COLUMN = "to_fill"
SKIP, EACH = "skip", "each"  # Answers: leave these files out; ask about them one by one.
MAX_FILES = 5000
_WORDS = {
    "compound": "Gas",
    "ppm": "Concentration, ppm",
    "path_m": "Path length, m",
    "temperature_c": "Temperature, C",
    "pressure_atm": "Pressure, atm",
}
_MOST = {"path_m": LONGEST_CELL_M, "pressure_atm": HIGHEST_CELL_ATM}
_NAME_TOLERANCE = 0.03


@dataclass(eq=False)
class Entry:
    file: Path
    name: str  # From the folder that is catalogued.
    compound: str  # Empty if unknown.
    quantities: dict[str, float]  # Those of UNITS that are known.
    ppm_m: float | None
    digest: bytes  # Of its values.

    @property
    def gaps(self) -> list[str]:
        missing = [column for column in UNITS if column not in self.quantities]
        return missing if self.compound else ["compound", *missing]

    def derive(self) -> None:
        """A header's ppm times path gives either from the other."""
        if self.ppm_m and "path_m" in self.quantities:
            self.quantities["ppm"] = self.ppm_m / self.quantities["path_m"]
        elif self.ppm_m and "ppm" in self.quantities:
            self.quantities["path_m"] = self.ppm_m / self.quantities["ppm"]


@dataclass(frozen=True)
class Question:
    column: str
    files: tuple[str, ...]
    hint: str = ""  # What the other files have. It is never taken unasked.

    @property
    def key(self) -> str:
        return f"{self.column}:{len(self.files)}:{self.files[0]}"

    def __str__(self) -> str:
        more = f" and {len(self.files) - 1} more" if len(self.files) > 1 else ""
        hint = f" (the others have {self.hint})" if self.hint else ""
        return f"{_WORDS[self.column]}, of {self.files[0]}{more}{hint}"

    def check(self, answer: str) -> None:
        """Raises InputError, with the question's key as its source, if `answer` will not do."""
        if self.column != "compound" and answer.lower() not in ("", SKIP, EACH):
            self.number(answer)

    def number(self, answer: str) -> float:
        parse = parse_quantity if self.column == "temperature_c" else parse_positive
        value = parse(answer, UNITS[self.column], self.key)
        if not -273 < value <= _MOST.get(self.column, PURE_GAS_PPM):
            raise InputError(self.key, f"{answer!r} is impossible", "Give the value with its unit")
        return value


class Catalog:
    """Every file that is left out, and every choice that is made, is named in a remark."""

    def __init__(self, folder: Path, defaults: dict[str, float], table: Path) -> None:
        """`defaults` are for files that give none. `table` is where it goes, else `folder`."""
        self._table = table
        files = _files(folder)
        described = (_entry(file, folder, defaults, table) for file in files)
        self.entries = _without_copies([entry for entry in described if entry])
        if not self.entries:
            raise InputError(folder, "the folder holds no reference spectra", "Name another folder")

    @property
    def gaps(self) -> Counter[str]:
        """How many entries lack each column."""
        return Counter(column for entry in self.entries for column in entry.gaps)

    def complete(self, ask: Callable[[Question], str]) -> None:
        """An empty answer leaves the cell empty."""
        for column in ("compound", "path_m", "ppm", "temperature_c", "pressure_atm"):
            groups = defaultdict(list)
            for entry in self.entries:
                # With the path, which has been asked for, the header gives the concentration.
                if column in entry.gaps and not (column == "ppm" and entry.ppm_m):
                    groups[_group(entry, column)].append(entry)
            for group in groups.values():
                self._ask(ask, column, group)

    def listed(self) -> list[Entry]:
        """The entries in the table's order, each gas under one name."""
        if not self.entries:
            raise InputError(self._table, "every file was skipped", "Keep at least one")
        spellings = self._spellings()
        entries = [replace(one, compound=spellings[identity(one.compound)]) for one in self.entries]
        return sorted(entries, key=lambda one: (one.compound.lower(), one.quantities.get("ppm", 0)))

    def write(self, force: bool = False) -> None:
        rows = [
            [
                _relative(entry.file, self._table),
                entry.compound,
                *(
                    f"{entry.quantities[one]:.7g}" if one in entry.quantities else ""
                    for one in UNITS
                ),
                " ".join(entry.gaps),
            ]
            for entry in self.listed()
        ]
        with replacing(self._table, force) as temporary:
            write_csv(temporary, [["file", "compound", *UNITS, GAPS_COLUMN], *rows])

    def _ask(self, ask: Callable[[Question], str], column: str, group: list[Entry]) -> None:
        question = Question(column, tuple(entry.name for entry in group), self._hint(column))
        answer = ask(question).strip()
        if not answer or (answer.lower() == EACH and len(group) == 1):
            return
        for entry in group:
            if answer.lower() == EACH:
                self._ask(ask, column, [entry])
            elif answer.lower() == SKIP:
                remark(entry.name, "left out, as you asked")
                self.entries.remove(entry)
            elif column == "compound":
                entry.compound = answer
            else:
                entry.quantities[column] = question.number(answer)
                entry.derive()

    def _hint(self, column: str) -> str:
        values = [one.quantities[column] for one in self.entries if column in one.quantities]
        if column == "ppm" or not values:
            return ""
        is_agreed = max(values) - min(values) <= 0.1 * abs(median(values))
        return f"{median(values):.3g}" if is_agreed else ""

    def _spellings(self) -> dict[str, str]:
        """Each gas's commonest, by its identity."""
        spellings: dict[str, str] = {}
        for name, _ in Counter(entry.compound for entry in self.entries).most_common():
            if (chosen := spellings.setdefault(identity(name), name)) != name:
                remark(self._table, f"{name!r} and {chosen!r} are one gas, listed as {chosen}")
        return spellings


def _group(entry: Entry, column: str) -> str:
    """Files share one cell, a subfolder's files one gas, and no two a concentration."""
    subfolder = entry.name.rpartition("/")[0]
    return {"compound": subfolder or entry.name, "ppm": entry.name}.get(column, "")


def _files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(folder, "no such folder", "Name the folder that holds the references")
    files: list[Path] = []
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        files += (Path(parent, name) for name in names if not name.startswith("."))
        if len(files) > MAX_FILES:
            cause = f"the folder holds more than {MAX_FILES} files"
            raise InputError(folder, cause, "Name the one that holds only the references")
    return sorted(files)


def _entry(path: Path, folder: Path, defaults: dict[str, float], table: Path) -> Entry | None:
    """The header outranks the file's name, that its comment, that its folders' names."""
    relative = path.relative_to(folder).as_posix()
    stem = re.sub(r"\.[A-Za-z]{2,4}$|\.\d+$", "", path.name)
    try:
        file = read_file(path)
        spectrum = absorbance_of(file)
    except InputError as error:
        if path.resolve() != table.resolve():
            remark(relative, f"left out: {error.cause.rstrip('.')}")
        return None
    refuse_inputs(table, [path])
    if is_background(stem):
        remark(relative, "left out: by its name it is a background")
        return None
    header, title = spectrum.acquisition, file.traces[0].name
    # An average's comment lists the files averaged, whose names give the cylinder, not the cell.
    comment = "" if "Ave(" in header.comment else header.comment
    folders = [folder.resolve().name, *path.relative_to(folder).parts[:-1]]
    known = dict(defaults)
    for name in folders:  # A folder's concentration is its cylinder's, or its range.
        known |= {key: value for key, value in quantities_in(name).items() if key != "ppm"}
    known |= quantities_in(comment) | quantities_in(stem) | stated_conditions(header)
    if spectrum.y_unit == "absorptivity":
        known |= {"ppm": 1.0, "path_m": 1.0}
    gases = (
        gas_in(stem),
        gas_in(comment),
        known_gas_in(title),
        *map(known_gas_in, reversed(folders)),
        title if file.format == "JCAMP-DX" else "",
    )
    digest = hashlib.sha256(spectrum.y.astype("f4").tobytes()).digest()
    entry = Entry(path, relative, next(filter(None, gases), ""), known, header.ppm_m, digest)
    entry.derive()
    for text in _disagreements(entry, stem, folders[-1]):
        remark(relative, text)
    return entry


def _disagreements(entry: Entry, stem: str, folder_name: str) -> Iterator[str]:
    for column, named in quantities_in(stem).items():
        used = entry.quantities[column]
        scale = used + 273.15 if column == "temperature_c" else used
        if abs(named - used) > _NAME_TOLERANCE * scale:
            yield f"its name gives {column} {named:g} and its header {used:.5g}, which is used"
    filed_under = known_gas_in(folder_name)
    if filed_under and identity(filed_under) != identity(entry.compound):
        yield f"it is listed as {entry.compound}, though its folder is named for {filed_under}"


def _without_copies(entries: list[Entry]) -> list[Entry]:
    """Of a spectrum that was copied, or saved in two formats, the file that says the most."""
    kept: list[Entry] = []
    originals: dict[object, Entry] = {}
    for entry in sorted(entries, key=lambda one: (len(one.gaps), not one.ppm_m)):
        label = identity(entry.compound), round(entry.quantities.get("ppm", 0), 1)
        keys: list[object] = [(entry.digest, label)]
        if re.fullmatch(r"\.[A-Za-z]{2,4}", entry.file.suffix):
            keys.append(entry.name.rpartition(".")[0].casefold())
        if original := next((originals[key] for key in keys if key in originals), None):
            remark(entry.name, f"left out: it is {original.name} again")
        else:
            originals |= dict.fromkeys(keys, entry)
            kept.append(entry)
    return sorted(kept, key=lambda entry: entry.name)


def _relative(file: Path, table: Path) -> str:
    whole = file.parent.resolve() / file.name
    try:
        return Path(os.path.relpath(whole, table.parent.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return whole.as_posix()
