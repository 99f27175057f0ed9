"""The cell's conditions for a sample: from the user, its file or the library, and checked."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

from device.arithmetic import ZERO_CELSIUS_K
from host.errors import InputError
from host.quant.library import Library
from host.spectra.spectrum import (
    HIGHEST_CELL_ATM,
    LONGEST_CELL_M,
    Acquisition,
    Conditions,
    stated_conditions,
)


@dataclass(frozen=True)
class _Quantity:
    option: str
    unit: str
    possible: tuple[float, float]  # For a cell that gas is drawn through.
    library_share: float  # A library agrees on it if each reference is this near the median.
    zero: float = 0.0  # Shares are of the value above this.

    def shown(self, value: float) -> str:
        return f"{value:.4g} {self.unit}"

    def allows(self, value: float) -> bool:
        return self.possible[0] <= value <= self.possible[1]

    def is_near(self, value: float, other: float, share: float) -> bool:
        return abs(value - other) <= share * (other - self.zero)

    def why_impossible(self, value: float) -> str:
        low, high = self.possible
        return f"no cell has {self.shown(value)} ({low:g} to {self.shown(high)} is possible)"


QUANTITIES = {
    "path_m": _Quantity("--path", "m", (1e-4, LONGEST_CELL_M), 0.01),
    "temperature_c": _Quantity("--temperature", "C", (-100, 1000), 0.01, -ZERO_CELSIUS_K),
    "pressure_atm": _Quantity("--pressure", "atm", (1e-4, HIGHEST_CELL_ATM), 0.05),
}
OPTIONS = {name: quantity.option for name, quantity in QUANTITIES.items()}
_SAME_SHARE = 0.01  # An option nearer than this to the file's value does not contradict it.


class UnknownConditionError(InputError):
    """It would be the same for every other file, so there is no use in going on."""


@dataclass(frozen=True)
class Cell:
    conditions: Conditions
    assumed: tuple[str, ...]  # The conditions that were taken from the library.
    notes: tuple[str, ...]  # What the file states that was not used.


class CellChooser:
    def __init__(self, given: dict[str, float], library: Library) -> None:
        """`given` holds the conditions that the user stated, by their names in Conditions."""
        self._given = given
        self._from_library = _agreed_conditions(library)
        self._last: tuple[dict[str, float], Cell] | None = None

    def choose(self, file: Path, acquisition: Acquisition) -> Cell:
        stated = stated_conditions(acquisition)
        if self._last is None or self._last[0] != stated:
            self._last = stated, self._choose(file, stated)
        return self._last[1]

    def _choose(self, file: Path, stated: dict[str, float]) -> Cell:
        known, notes = dict(self._given), []
        for name, quantity in QUANTITIES.items():
            given, own = self._given.get(name), stated.get(name)
            if given is not None and not quantity.allows(given):
                also = "" if own is None else f"; {file.name} states {quantity.shown(own)}"
                cause = f"this is impossible: {quantity.why_impossible(given)}{also}"
                raise UnknownConditionError(quantity.option, cause, "Check the value and its unit")
            if own is None:
                continue
            if not quantity.allows(own):
                notes.append(f"the file's {name} is not used: {quantity.why_impossible(own)}")
            elif given is None:
                known[name] = own
            elif not quantity.is_near(given, own, _SAME_SHARE):
                notes.append(
                    f"{quantity.option} {quantity.shown(given)} is used, "
                    f"but the file states {quantity.shown(own)}"
                )
        assumed = tuple(name for name in OPTIONS if name not in known)
        if lacking := [name for name in assumed if name not in self._from_library]:
            remedy = f"Give {' and '.join(OPTIONS[name] for name in lacking)}"
            if stated.keys() & lacking:
                raise InputError(file, "; ".join(notes), remedy)
            cause = "the cell's conditions are not in the file, and the library's own vary"
            raise UnknownConditionError(file, cause, remedy)
        return Cell(Conditions(**(self._from_library | known)), assumed, tuple(notes))


def _agreed_conditions(library: Library) -> dict[str, float]:
    cells = [
        stated_conditions(one.conditions) for one in library.references if not one.is_absorptivity
    ]
    agreed = {}
    for name, quantity in QUANTITIES.items() if cells else ():
        middle = median(cell[name] for cell in cells)
        if all(quantity.is_near(cell[name], middle, quantity.library_share) for cell in cells):
            agreed[name] = middle
    return agreed
