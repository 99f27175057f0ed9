"""Checking a library against itself: each level is left out, and measured with the others."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from host.quant.analyzer import Analyzer
from host.quant.diagnostics.oddities import gases_at_other_temperatures, oddities
from host.quant.library import Library, Reference
from host.quant.results import Curves
from host.spectra.axis import in_regions

LABEL_LIMIT = 0.05  # PS-15's limit for an audit.
EXTRAPOLATION_LIMIT = 0.08  # More, for each doubling beyond the other levels.
STRUCTURE_LIMIT = 2.0  # Of a fit's `unexplained`: with a level missing, the model is coarser.
IMPURITY_ABSORBANCE = 0.02  # In the impurity's own analytical regions.
SHAPE_LIMIT = 0.15  # Of the absorbance in its own bands.
_BAND_SHARE = 0.1  # Of the strongest peak.


@dataclass(frozen=True)
class LevelReading:
    reference: Reference
    measured_ppm: float
    limit: float  # Of the relative error.
    impurities_ppm: dict[str, float]
    impurity: float  # The strongest one's absorbance, over its limit.
    unexplained: float  # Over its limit.
    unexplained_cm1: float
    misshapen: float  # The misfit within its own bands, over its limit.
    suspect: bool = False

    @property
    def error(self) -> float:
        return self.measured_ppm / self.reference.ppm - 1

    @property
    def contamination(self) -> float:
        return max(self.impurity, self.unexplained)

    @property
    def severity(self) -> float:
        """Above 1, a limit is broken."""
        return max(abs(self.error) / self.limit, self.contamination, self.misshapen)

    @property
    def findings(self) -> list[str]:
        texts = []
        if self.misshapen > 1:
            texts.append(
                f"its bands are unlike the other levels' (it reads {self.measured_ppm:.4g} ppm): "
                "recorded at another temperature, pressure or resolution than stated, or impure?"
            )
        elif abs(self.error) > self.limit:
            texts.append(f"mislabelled? It reads {self.measured_ppm:.4g} ppm")
        texts += [f"contaminated? {ppm:.3g} ppm {gas}" for gas, ppm in self.impurities_ppm.items()]
        if self.unexplained > 1 / STRUCTURE_LIMIT and self.misshapen <= 1:
            texts.append(f"contaminated? Unexplained bands near {self.unexplained_cm1:.0f} cm-1")
        return texts or ["the other levels agree only without it"]


class LibraryCheck:
    def __init__(self, library: Library) -> None:
        self._library = library
        self._whole = Analyzer(library)

    def readings(self, gas: str) -> list[LevelReading]:
        """Weakest first; empty for a gas with one level, which nothing can check.

        A bad reference spoils its neighbours' readings too. The suspect is the most contaminated,
        or else the one without which the rest agree best. The rest are then read again without it.
        """
        levels = self._library.levels(gas)
        remaining, suspects = self._read_all(levels), []
        while len(remaining) > 2 and max(reading.severity for reading in remaining) > 1:
            most_contaminated = max(remaining, key=lambda reading: reading.contamination)
            worst_three = sorted(remaining, key=lambda reading: -reading.severity)[:3]
            candidates = [most_contaminated] if most_contaminated.contamination > 1 else worst_three
            without = [
                (one, self._read_all([other.reference for other in remaining if other is not one]))
                for one in candidates
            ]
            worst, remaining = min(without, key=lambda pair: sum(r.severity for r in pair[1]))
            suspects.append(replace(worst, suspect=True))
        readings = suspects + [replace(one, suspect=one.severity > 1) for one in remaining]
        return sorted(readings, key=lambda reading: reading.reference.column)

    def _read_all(self, levels: list[Reference]) -> list[LevelReading]:
        if len(levels) < 2:
            return []
        return [self._read(one, [other for other in levels if other is not one]) for one in levels]

    def _read(self, reference: Reference, rest: list[Reference]) -> LevelReading:
        library, own = self._library, reference.compound
        # Impurities are traces, so each other gas's weakest level is enough.
        others = [library.levels(gas)[0] for gas in library.gases if gas != own]
        analyzer = Analyzer(Library(library.path, [*rest, *others]))
        curves = analyzer.curves(reference.spectrum, reference.conditions)
        fit, peaks = curves.fit, {}
        for gas in (other.compound for other in others):
            inside = in_regions(curves.x, self._whole.regions(gas))
            if abs(fit.ppm[gas]) > fit.detection_limit_ppm[gas]:
                peaks[gas] = float(np.abs(curves.shares[gas][inside]).max(initial=0))
        beyond = max(rest[0].column / reference.column, reference.column / rest[-1].column, 1)
        return LevelReading(
            reference,
            fit.ppm[own],
            LABEL_LIMIT + EXTRAPOLATION_LIMIT * float(np.log2(beyond)),
            {gas: fit.ppm[gas] for gas, peak in peaks.items() if peak > IMPURITY_ABSORBANCE},
            max(peaks.values(), default=0) / (IMPURITY_ABSORBANCE * beyond),
            fit.unexplained / (STRUCTURE_LIMIT * beyond),
            fit.unexplained_cm1,
            _band_misfit(curves, own) / (SHAPE_LIMIT * beyond),
        )


def _band_misfit(curves: Curves, gas: str) -> float:
    """The residual in a gas's own bands, less its noise elsewhere, as a share of those bands."""
    share, residual = curves.shares[gas], curves.measured - curves.fitted
    is_seen = np.isfinite(residual) & (curves.measured < 1) & (curves.fitted < 1)
    in_bands = is_seen & (share > _BAND_SHARE * share[is_seen].max(initial=0))
    if not in_bands.any():
        return 0.0
    noise = 3 * np.median(np.abs(residual[is_seen]))
    misfit = np.maximum(np.abs(residual[in_bands]) - noise, 0)
    return float(misfit.sum() / share[in_bands].sum())


@dataclass(frozen=True)
class LibraryFindings:
    readings: dict[Reference, LevelReading]
    suspects: dict[Reference, list[str]]  # With the causes.
    cautions: list[str]

    @property
    def suspicions(self) -> list[str]:
        return [
            re.sub(r"(?<!\?)$", ".", f"Suspect: {reference.file.name}: {'; '.join(causes)}")
            for reference, causes in self.suspects.items()
        ]

    @property
    def summary(self) -> str:
        checked = len(self.readings.keys() | self.suspects.keys())
        return f"{checked} references checked, {len(self.suspects)} suspect."


def check_library(
    library: Library, track: Callable[[list[str]], Iterable[str]] = iter
) -> LibraryFindings:
    """`track` is given the gases, to show progress.

    A reference with a plain fault is set aside first, or its gas's sound levels would be blamed.
    """
    suspects: dict[Reference, list[str]] = {}
    for reference, doubt in library.doubts():
        refused = ". Until then the library is refused" if doubt.is_refusal else ""
        suspects.setdefault(reference, []).append(f"{doubt}{refused}")
    for reference, causes in oddities(library).items():
        suspects.setdefault(reference, causes)  # A wrong row is the cause of its own oddity.
    sound = Library(library.path, [one for one in library.references if one not in suspects])
    if not sound.references:
        return LibraryFindings({}, suspects, [])
    check = LibraryCheck(sound)
    readings = {one.reference: one for gas in track(sound.gases) for one in check.readings(gas)}
    suspects |= {reference: one.findings for reference, one in readings.items() if one.suspect}
    cautions = list(gases_at_other_temperatures(sound))
    if lone := [gas for gas in sound.gases if len(sound.levels(gas)) == 1]:
        cautions.append(f"Labels not checked, having one level each: {', '.join(lone)}.")
    return LibraryFindings(readings, suspects, cautions)
