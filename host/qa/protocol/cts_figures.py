"""What a job's CTS spectra show: path length, resolution, agreement, FRU and FAU."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from host.qa import cts
from host.qa.criteria import METHOD_320, at_most
from host.qa.cts import Standard
from host.qa.figure import Figure, MissingError, attempt, judge, need
from host.qa.protocol import cts_criteria, niosh, uncertainty
from host.qa.protocol.cts_criteria import Band
from host.qa.protocol.spectra import Evidence
from host.qa.protocol.suitability import Noise, Situation, Target
from host.qa.regions import cropped, label, mean_by_width
from host.quant.analyzer import Analyzer
from host.spectra import deresolve
from host.spectra.lineshape import line_shape
from host.spectra.spectrum import Region


def reference_for(analyzer: Analyzer, gas: str, test: Standard) -> Standard:
    """The library's CTS at the test's nominal amount, where Beer's law holds between the two.

    It is de-resolved only to a line shape that the test's file states. One estimated from the
    test itself would make the resolution check compare the test with itself.
    """
    model = analyzer.absorbance(gas, test.ppm, test.conditions)
    nominal = line_shape(test.spectrum)
    if nominal.stated:
        own = line_shape(analyzer.library.levels(gas)[-1].spectrum)
        model = deresolve.match(model, nominal, own).spectrum
    return replace(test, spectrum=model)


class Transfer:
    """Each method gives figures, or raises MissingError if the job lacks a spectrum for them."""

    def __init__(self, situation: Situation, evidence: Evidence, noise: Noise | None) -> None:
        self._situation, self._evidence, self._noise = situation, evidence, noise

    def instrument_figures(self) -> list[Figure]:
        return [
            *attempt("Path length", "Protocol H.2.1, NIOSH 3800 B1", self._path_length),
            *attempt("CTS line width", "Method 320 10.3", self._resolution),
            *attempt("Post-test CTS", "Method 320 8.11.3", self._agreement),
            *attempt("CTS cylinder", "Protocol 4.5.5", self._cylinder),
        ]

    def criteria(self, target: Target) -> list[Figure]:
        return cts_criteria.criteria_figures(
            self._situation, target, self._pre_reference.spectrum, self._bands
        )

    def reproducibility(self, target: Target) -> list[Figure]:
        if self._evidence.library_cts:
            (before, after), note = self._evidence.library_cts, ""
        else:
            before, post = self._pre.spectrum, self._post
            after = replace(post.spectrum, y=post.spectrum.y * self._pre.column / post.column)
            note = "from this job's CTS pair, since the library's own is not on record"
        regions, bands = self._regions_and_bands(target)
        fru = mean_by_width([uncertainty.reproducibility(before, after, b) for b in bands], regions)
        figure = target.judge_fraction("FRU", "Protocol E, 4.8", fru, note)
        # Only the library's own pair can condemn the library.
        return [replace(figure, verdict="warn") if note and figure.verdict == "fail" else figure]

    def analysis(self, target: Target) -> list[Figure]:
        """The FAU comes first. Protocol 5.6 judges it in each region, so the worst counts."""
        post, reference = self._post, self._post_reference
        (fau, rms_over_mean), band = max(
            (uncertainty.analysis_uncertainty(post, reference, band), band)
            for band in set(self._regions_and_bands(target)[1])
        )
        return [
            target.judge_fraction("FAU", "Protocol H.2.2, 5.6", fau, label(band)),
            Figure("FAU as RMS over mean", "Protocol H.2.2", 100 * rms_over_mean, "%"),
        ]

    def line_width_cm1(self) -> float:
        return self._widths.test_cm1

    def _path_length(self) -> list[Figure]:
        test, reference, band = self._pre, self._pre_reference, self._bands[0].region
        path_m, nominal_m = cts.path_length_m(test, reference, [band]), test.conditions.path_m
        by_area_m = niosh.path_length_m(test, reference, band)
        return [
            Figure("Path length by least squares", "Protocol H.2.1", path_m, "m", note=label(band)),
            Figure("Path length by band area", "NIOSH 3800 B1", by_area_m, "m", note=label(band)),
            judge(
                METHOD_320["path-length"], 100 * (path_m / nominal_m - 1), note=f"{nominal_m:g} m"
            ),
        ]

    def _resolution(self) -> list[Figure]:
        widths, band = self._widths, self._bands[0].region
        note = f"{widths.test_cm1:.2f} cm-1 at {widths.position_cm1:.1f} cm-1"
        check = deresolve.check_cts(self._pre_reference.spectrum, self._pre.spectrum, band)
        limit = at_most("Protocol K.3.4", 100 * deresolve.CTS_LIMIT, "%")
        return [
            judge(METHOD_320["resolution"], widths.percent_of_reference, note=note),
            judge(
                limit, 100 * check.ratio, "CTS against the reference", "noise counts too", "warn"
            ),
        ]

    def _agreement(self) -> list[Figure]:
        pair = self._pre, self._post
        peaks = [cts.band_peak(one.spectrum, self._bands[0].region) / one.column for one in pair]
        note = "peak absorbance, corrected for pressure and temperature"
        return [judge(METHOD_320["cts.post"], cts.deviation_percent(peaks), note=note)]

    def _cylinder(self) -> list[Figure]:
        return [cts_criteria.judge_cylinder(self._situation, self._gas, self._pre.ppm)]

    def _regions_and_bands(self, target: Target) -> tuple[Sequence[Region], list[Region]]:
        regions = self._situation.analyzer.regions(target.gas)
        return regions, [cts_criteria.band_for(region, self._bands).region for region in regions]

    @property
    def _gas(self) -> str:
        if self._evidence.cts_gas not in self._situation.analyzer.library.gases:
            raise MissingError("the library has no reference for the CTS")
        return self._evidence.cts_gas

    @property
    def _pre(self) -> Standard:
        return need(self._evidence.pre_cts, "there is no pre-test CTS spectrum")

    @property
    def _post(self) -> Standard:
        return need(self._evidence.post_cts, "there is no post-test CTS spectrum")

    @cached_property
    def _pre_reference(self) -> Standard:
        test = self._pre
        return reference_for(self._situation.analyzer, self._gas, test)

    @cached_property
    def _post_reference(self) -> Standard:
        return reference_for(self._situation.analyzer, self._gas, self._post)

    @cached_property
    def _widths(self) -> cts.LineWidths:
        test, reference = self._pre.spectrum, self._pre_reference.spectrum
        return cts.line_widths(test, reference, self._bands[0].region)

    @cached_property
    def _bands(self) -> list[Band]:
        """Those of the reference CTS that the job's spectra also cover."""
        test = self._evidence.pre_cts or self._post
        reference = self._pre_reference if self._evidence.pre_cts else self._post_reference
        covered = cropped(reference.spectrum, (test.spectrum.x[0], test.spectrum.x[-1]))
        return cts_criteria.measure_bands(covered, self._noise)
