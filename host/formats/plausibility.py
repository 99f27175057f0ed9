"""Whether a trace's numbers can be what its labels say, and what they are if not."""

from dataclasses import replace

from host.formats.guess import (
    MAX_ABSORBANCE,
    MIN_CLEAR,
    guess_kind,
    guess_x_unit,
    levels,
    transmittance_kind,
)
from host.spectra.ratio import in_percent
from host.spectra.spectrum import Kind, Spectrum

_GAP_MARK = 1e6  # Some programs write a huge number where they have no value.
_TRANSMITTANCES = (Kind.TRANSMITTANCE, Kind.PERCENT_TRANSMITTANCE)
_UNSTATED = {
    "": "the file gives no unit for x",
    "wavelength": "x is headed wavelength, with no unit",
}


def with_possible_axis(trace: Spectrum) -> Spectrum:
    """An `x_unit` of "" or "wavelength", which a reader leaves open, is settled here."""
    stated = trace.x_unit
    if stated not in (*_UNSTATED, "cm-1", "nm", "um") or trace.kind is Kind.INTERFEROGRAM:
        return trace
    unit = guess_x_unit(trace.x, stated)
    if unit == stated:
        return trace
    doubt = _UNSTATED.get(stated, f"x is labelled {stated}, which it cannot be")
    guess = f"{doubt}; by its values it is {unit}"
    return replace(trace, x_unit=unit, guesses=(*trace.guesses, guess))


def with_possible_kind(trace: Spectrum) -> Spectrum:
    kind = _possible_kind(trace)
    if kind is Kind.TRANSMITTANCE and kind is trace.kind and in_percent(trace.y):
        return replace(trace, kind=Kind.PERCENT_TRANSMITTANCE)  # Formats have one name for both.
    if kind is trace.kind:
        return trace
    guess = f"its values cannot be {trace.kind}; by their shape they are {kind}"
    return replace(trace, kind=kind, guesses=(*trace.guesses, guess))


def _possible_kind(trace: Spectrum) -> Kind:
    if trace.kind is not Kind.ABSORBANCE and trace.kind not in _TRANSMITTANCES:
        return trace.kind
    low, _, _, high, top = its_levels = levels(trace.y)
    if trace.kind is Kind.ABSORBANCE:
        if shown := transmittance_kind(trace.y, its_levels):
            return shown
        if high > MAX_ABSORBANCE and low > -high / 100 and high < _GAP_MARK:
            is_percent = high > 100 * MIN_CLEAR and top < 125
            return Kind.PERCENT_TRANSMITTANCE if is_percent else Kind.SINGLE_BEAM
        return trace.kind
    if high > MAX_ABSORBANCE or (low > MIN_CLEAR / 4 and trace.kind is Kind.TRANSMITTANCE):
        return trace.kind
    shown = guess_kind(trace.x, trace.y)
    if trace.kind is Kind.TRANSMITTANCE:
        is_possible = MIN_CLEAR / 2 < top < 1.5
        return shown if shown is Kind.ABSORBANCE and not is_possible else trace.kind
    return shown if shown in (Kind.ABSORBANCE, Kind.TRANSMITTANCE) else trace.kind
