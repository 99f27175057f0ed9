"""From a finished fit to concentrations, with their intervals, flags and notes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from host.inputs.remarks import first_few
from host.quant.calibration.conditions import condition_errors, gases_at_other_conditions
from host.quant.fitting import instrument
from host.quant.fitting.classical import classical_fit
from host.quant.fitting.flags import flags
from host.quant.fitting.matching import Attempt
from host.quant.fitting.model import FittedModel
from host.quant.fitting.residual import residual_structure
from host.quant.fitting.uncertainty import intervals
from host.quant.library import Library, Reference
from host.quant.results import FLAG_SEPARATOR, Fit, Flag
from host.spectra.spectrum import Array, Conditions

MATCHED_U95 = 0.05  # Of a gas whose references' line shape was guessed, and then changed.
NOTABLE_STRETCH = 1.5e-4
_MAX_NAMED = 3
_OUT_OF_RANGE = {Flag.ABOVE_RANGE, Flag.BELOW_RANGE}


class Setting(NamedTuple):
    library: Library
    screen: Library | None
    cell: Conditions
    unsuited: list[Reference]  # Left out of `library`, as from other conditions.


def result_of(attempt: Attempt, setting: Setting) -> tuple[Fit, FittedModel]:
    fitter, sample, solution = attempt.fitter, attempt.sample, attempt.solution
    (library, screen, cell, _), tier = setting, fitter.profile.tier
    remaining, unknown = attempt.structure, ""
    if screen and fitter.screen and (named := fitter.screen.identify(sample, solution)):
        index, solution = named
        remaining, unknown = residual_structure(solution), screen.gases[index]

    gases, model = library.gases, FittedModel.of(solution, sample.artefacts)
    u95, detection_limits = intervals(solution, fitter.method, remaining.unexplained)
    scaled = model.ppm_per_amount(cell) * [solution.amounts, u95, detection_limits]
    ppm, u95_ppm, limit_ppm = scaled[:, : len(gases)]
    shares = np.hypot(condition_errors(library, cell), MATCHED_U95 * tier.is_matched)
    u95_ppm = np.hypot(u95_ppm, shares * ppm)
    baseline = model.largest_baseline(fitter.analytical)
    reasons = flags(library, fitter, solution, remaining, ppm, limit_ppm, cell, baseline)
    for gas, raised in zip(gases, reasons, strict=True):
        if _lacks_like_references(setting, gas, raised):
            raised.append(Flag.OTHER_CONDITIONS)
    if fitter.method.algorithm == "classical":
        model = classical_fit(fitter, sample)
        baseline = model.largest_baseline(fitter.analytical)
        linear_ppm = model.amounts * model.ppm_per_amount(cell)
        # Its own residual hardly shows how far Beer's law has failed; the other fit does.
        ppm, u95_ppm = linear_ppm, u95_ppm + np.abs(linear_ppm - ppm)

    def by_gas(values: Array) -> dict[str, float]:
        return dict(zip(gases, values.tolist(), strict=True))

    fit = Fit(
        by_gas(ppm),
        by_gas(u95_ppm),
        by_gas(limit_ppm),
        flags=dict(zip(gases, map(FLAG_SEPARATOR.join, reasons), strict=True)),
        residual_rms=by_gas(model.residual_rms(fitter.analytical)),
        unexplained=attempt.structure.unexplained,
        unexplained_cm1=attempt.structure.worst_cm1,
        unknown=unknown,
        unknown_ppm=float(scaled[0, -1]) if unknown else 0.0,
        shift_cm1=instrument.shift_cm1(solution.instrument, sum(fitter.profile.span) / 2),
        baseline_absorbance=baseline,
        matching=fitter.blur.note(solution.window) if fitter.blur else tier.note,
        notes="; ".join(_notes(attempt, setting)),
    )
    return fit, model


def _lacks_like_references(setting: Setting, gas: str, raised: list[Flag]) -> bool:
    """At all, or at this level."""
    if gas in gases_at_other_conditions(setting.library, setting.cell):
        return True
    has_lost_some = any(one.compound == gas for one in setting.unsuited)
    return has_lost_some and not _OUT_OF_RANGE.isdisjoint(raised)


def _notes(attempt: Attempt, setting: Setting) -> Iterator[str]:
    yield from attempt.notes
    stretch = attempt.solution.instrument[instrument.STRETCH]
    if abs(stretch) > NOTABLE_STRETCH and attempt.solution.converged:
        yield f"an axis {100 * stretch:+.2g} % off was corrected"
    if gaps := attempt.sample.gaps:
        spans = [f"{low:.0f} to {high:.0f}" for low, high in gaps]
        yield f"no data from {first_few(spans, _MAX_NAMED)} cm-1"
    tier = attempt.fitter.profile.tier
    for references, why in (
        (setting.unsuited, "from another temperature or pressure"),
        (tier.coarser, "coarser than the gas's other levels"),
        (tier.calibration.left_out, "contradicted by the gas's other levels"),
    ):
        if references:
            names = first_few([one.file.name for one in references], _MAX_NAMED)
            yield f"not used, as {why}: {names}"
