"""Which detection limit a job's results are held against, and what the others are."""

from collections.abc import Iterator
from statistics import fmean

from host.job import editions
from host.job.history import Job
from host.job.testfile import Analyte
from host.qa.protocol import uncertainty
from host.qa.protocol.assessment import Assessment
from host.quant.fitting.uncertainty import COVERAGE_FACTOR, DETECTION_DEVIATIONS
from host.quant.results import Fit

_FITS_OWN = "fit"
_NAMES = {
    "achieved": "the lowest level at which the uncertainty is within AU (Protocol 4.1.3, J)",
    "mau": "the MAU, from noise alone (Method 320 1.3)",
    "niosh-lod": "the LOD, from a sample's residual (NIOSH 3800 D9)",
    "required": "the DL that the test file requires (Method 320 8.1.1)",
    _FITS_OWN: "the fit's three standard deviations, which no method defines",
}


class Detection:
    """Limits are in ppm in the cell."""

    def __init__(self, job: Job, assessment: Assessment | None) -> None:
        assert job.test
        self.name = (
            _FITS_OWN if job.edition == editions.FIRST else job.test.emissions.detection_limit
        )
        self._analytes = {one.gas: one for one in job.test.analytes}
        self._limits = assessment.detection_limits if assessment else {}

    def limit_ppm(self, gas: str, fit: Fit) -> float:
        return self._chosen_ppm(gas, fit) or fit.detection_limit_ppm[gas]

    def note(self, gases: list[str], fits: list[Fit]) -> str:
        if self.name == _FITS_OWN:
            return (
                f"The detection limit is {_NAMES[_FITS_OWN]}, as this job was first reported. "
                "Reprocess it for a method's own."
            )
        others = "; ".join(words for name, words in _NAMES.items() if name != self.name)
        named = f"The detection limit is {_NAMES[self.name]}. The others are {others}."
        return " ".join([named, *self._doubts(gases, fits)])

    def _doubts(self, gases: list[str], fits: list[Fit]) -> Iterator[str]:
        for gas in gases:
            own_ppm = fmean(fit.detection_limit_ppm[gas] for fit in fits)
            if not self._chosen_ppm(gas, fits[0]):
                yield f"For {gas} it could not be calculated, and the fit's stands in."
            elif own_ppm > fmean(self.limit_ppm(gas, fit) for fit in fits):
                yield f"It is too low for {gas}: the fit cannot tell {own_ppm:.2g} ppm from zero."

    def _chosen_ppm(self, gas: str, fit: Fit) -> float | None:
        analyte, limits = self._analytes.get(gas, Analyte(gas=gas)), self._limits.get(gas)
        if self.name == "required":
            return analyte.detection_limit_ppm
        if self.name == _FITS_OWN or not limits:
            return None
        if self.name == "niosh-lod":
            return limits.lod_ppm
        if self.name == "mau" or limits.mau_ppm is None:
            return limits.mau_ppm
        blank_u95_ppm = fit.detection_limit_ppm[gas] * COVERAGE_FACTOR / DETECTION_DEVIATIONS
        return uncertainty.achieved_limit_ppm(limits.mau_ppm, blank_u95_ppm, analyte.uncertainty)
