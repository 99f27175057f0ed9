"""References that were recorded unlike the rest: colder, coarser or over a shorter range."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import median_low

import numpy as np

from host.quant.calibration.conditions import PRESSURE_TOLERANCE, TEMPERATURE_TOLERANCE_C
from host.quant.library import Library, Reference
from host.spectra.likeness import COMPARED_CM1
from host.spectra.lineshape import line_shape

COARSE = 1.8  # Times the usual resolution: instruments step by factors of two.
SHORT = 0.2  # The share that is missing of the usual range,
SHORT_OF_BANDS = 0.1  # or of the absorbance of the gas's strongest level.


def oddities(library: Library) -> dict[Reference, list[str]]:
    found = defaultdict(list)
    for check in (_unlike_its_gas, _coarse, _short):
        for reference, text in check(library):
            found[reference].append(text)
    return dict(found)


def gases_at_other_temperatures(library: Library) -> Iterator[str]:
    """No fault of theirs, but a sample cannot be at both temperatures."""
    usual_c, by_temperature = _usual(library, _celsius), defaultdict(list)
    for gas in library.gases:
        own_c = _celsius(_model_level(library, gas))
        if abs(own_c - usual_c) > TEMPERATURE_TOLERANCE_C:
            by_temperature[round(own_c)].append(gas)
    for own_c, gases in by_temperature.items():
        yield (
            f"{_cold_or_hot(own_c, usual_c).capitalize()}, with a temperature of {own_c} C in a "
            f"library at {usual_c:.0f} C: {'; '.join(gases)}."
        )


def _celsius(reference: Reference) -> float:
    return reference.conditions.temperature_c


def _cold_or_hot(own_c: float, others_c: float) -> str:
    return "cold" if own_c < others_c else "hot"


def _usual(library: Library, value: Callable[[Reference], float]) -> float:
    """Among the references that were measured at a level, which are the cell's own, if any were."""
    measured = [one for one in library.references if not one.is_absorptivity]
    return median_low(map(value, measured or library.references))


def _model_level(library: Library, gas: str) -> Reference:
    """The level that most of its gas's agree with; in a tie, the one most like the library."""
    levels, usual_c = library.levels(gas), _usual(library, _celsius)
    usual_atm = _usual(library, lambda one: one.conditions.pressure_atm)
    return min(
        levels,
        key=lambda one: (
            sum(bool(_difference(one, other)) for other in levels),
            abs(_celsius(one) - usual_c) > TEMPERATURE_TOLERANCE_C,
            abs(one.conditions.pressure_atm - usual_atm),
        ),
    )


def _difference(one: Reference, model: Reference) -> str:
    own_c, model_c = _celsius(one), _celsius(model)
    own_atm, model_atm = one.conditions.pressure_atm, model.conditions.pressure_atm
    others = f"the other levels of {one.compound}"
    if abs(own_c - model_c) > TEMPERATURE_TOLERANCE_C:
        word = _cold_or_hot(own_c, model_c)
        return f"{word}: its temperature is {own_c:.0f} C, and {others} are at {model_c:.0f} C"
    if abs(own_atm / model_atm - 1) > PRESSURE_TOLERANCE:
        return f"its pressure is {own_atm:.3g} atm, and {others} are at {model_atm:.3g} atm"
    return ""


def _unlike_its_gas(library: Library) -> Iterator[tuple[Reference, str]]:
    for gas in library.gases:
        model = _model_level(library, gas)
        for one in library.levels(gas):
            if difference := _difference(one, model):
                yield one, difference


def _coarse(library: Library) -> Iterator[tuple[Reference, str]]:
    resolutions = {one: line_shape(one.spectrum).resolution_cm1 for one in library.references}
    usual_cm1 = _usual(library, resolutions.__getitem__)
    for one, own_cm1 in resolutions.items():
        if own_cm1 > COARSE * usual_cm1:
            text = f"its resolution is about {own_cm1:.2g} cm-1, and the library's {usual_cm1:.2g}"
            yield one, f"coarse: {text}"


def _short(library: Library) -> Iterator[tuple[Reference, str]]:
    low = max(_usual(library, lambda one: one.spectrum.x[0]), COMPARED_CM1[0])
    high = min(-_usual(library, lambda one: -one.spectrum.x[-1]), COMPARED_CM1[1])
    for one in library.references:
        first, last = one.spectrum.x[[0, -1]]
        missing_cm1 = max(first - low, 0) + max(high - last, 0)
        top = library.levels(one.compound)[-1].spectrum
        bands = np.clip(np.nan_to_num(top.y), 0, 1) ** 2 * ((top.x > low) & (top.x < high))
        missing_bands = bands[(top.x < first) | (top.x > last)].sum()
        if missing_cm1 > SHORT * (high - low) > 0 or missing_bands > SHORT_OF_BANDS * bands.sum():
            text = f"its range is only {first:.0f} to {last:.0f} cm-1"
            yield one, f"short: {text}, and the others cover {low:.0f} to {high:.0f}"
