"""What a job's CTS spectra show: path length, line shape, FRU and FAU."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from host.qa import cts
from host.qa.cts import Standard
from host.qa.figure import Figure, MissingError, judge, or_not_run, require
from host.qa.protocol import cts_criteria, niosh, uncertainty
from host.qa.protocol.cts_criteria import CtsBand
from host.qa.protocol.spectra import ProtocolSpectra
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
        model = deresolve.match(model, own, nominal)
    return replace(test, spectrum=model)


class CtsFigures:
    """Each method gives figures, or raises MissingError if the job lacks a spectrum for them."""

    def __init__(self, situation: Situation, spectra: ProtocolSpectra, noise: Noise | None) -> None:
        self._situation, self._spectra, self._noise = situation, spectra, noise

    def instrument_figures(self) -> list[Figure]:
        return [
            *or_not_run("Path length by least squares", "Protocol H.2.1", self._path_length),
            *or_not_run("CTS against the reference", "Protocol K.3.4", self._match),
            *or_not_run("CTS cylinder", "Protocol 4.5.5", self._cylinder),
        ]

    def criteria(self, target: Target) -> list[Figure]:
        return cts_criteria.criteria_figures(
            self._situation, target, self._pre_reference.spectrum, self._bands
        )

    def reproducibility(self, target: Target) -> list[Figure]:
        before, post = self._pre.spectrum, self._post
        after = replace(post.spectrum, y=post.spectrum.y * self._pre.column / post.column)
        regions, bands = self._regions_and_bands(target)
        brackets = [cts.bracket(self._pre_reference.spectrum, band) for band in bands]
        each = [
            uncertainty.reproducibility(before, after, band, bracket)
            for band, bracket in zip(bands, brackets, strict=True)
        ]
        where = ", ".join(dict.fromkeys(map(label, brackets)))
        note = f"{where}; from this job's CTS pair, since the library's own is not on record"
        return [target.judge_fraction("FRU", "Protocol E, 4.8", mean_by_width(each, regions), note)]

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
        test, reference = self._pre.spectrum, self._pre_reference.spectrum
        return cts.line_widths(test, reference, self._bands[0].region).test_cm1

    def _path_length(self) -> list[Figure]:
        test, reference, band = self._pre, self._pre_reference, self._bands[0].region
        path_m = cts.path_length_m(test, reference, [band])
        by_area_m = niosh.path_length_m(test, reference, band)
        return [
            Figure("Path length by least squares", "Protocol H.2.1", path_m, "m", note=label(band)),
            Figure("Path length by band area", "NIOSH 3800 B1", by_area_m, "m", note=label(band)),
        ]

    def _match(self) -> list[Figure]:
        """Appendix K verifies a de-resolution, and sets no limit where there was none."""
        test, band, analyzer = self._pre, self._bands[0].region, self._situation.analyzer
        own = line_shape(analyzer.library.levels(self._gas)[-1].spectrum)
        shape = line_shape(test.spectrum)
        is_deresolved = (
            not deresolve.alike(own, shape)
            and not deresolve.why_unreachable(own, shape)
            and bool(analyzer.fit(test.spectrum, test.conditions).matching)
        )
        standard = analyzer.absorbance(self._gas, test.ppm, test.conditions)
        if is_deresolved:
            standard = deresolve.match(standard, own, shape)
        path_correction = cts.absorbance_ratio(test.spectrum, standard, [band])
        check = deresolve.check_cts(standard, test.spectrum, band, path_correction)
        limit, percent = self._situation.limits["cts.match"], 100 * check.ratio
        if is_deresolved:
            note = f"scaled by {path_correction:.3f} for the path; noise counts too"
            return [judge(limit, percent, note=note)]
        note = "no limit applies, since the reference CTS was not de-resolved"
        return [Figure(limit.title, limit.clause, percent, limit.unit, note=note)]

    def _cylinder(self) -> list[Figure]:
        return [cts_criteria.judge_cylinder(self._situation, self._gas, self._pre.ppm)]

    def _regions_and_bands(self, target: Target) -> tuple[Sequence[Region], list[Region]]:
        regions = self._situation.analyzer.regions(target.gas)
        return regions, [
            cts_criteria.band_for(one, self._bands, self._situation.limits).region
            for one in regions
        ]

    @property
    def _gas(self) -> str:
        if self._spectra.cts_gas not in self._situation.analyzer.library.gases:
            raise MissingError("the library has no reference for the CTS")
        return self._spectra.cts_gas

    @property
    def _pre(self) -> Standard:
        return require(self._spectra.pre_cts, "there is no pre-test CTS spectrum")

    @property
    def _post(self) -> Standard:
        return require(self._spectra.post_cts, "there is no post-test CTS spectrum")

    @cached_property
    def _pre_reference(self) -> Standard:
        test = self._pre
        return reference_for(self._situation.analyzer, self._gas, test)

    @cached_property
    def _post_reference(self) -> Standard:
        return reference_for(self._situation.analyzer, self._gas, self._post)

    @cached_property
    def _bands(self) -> list[CtsBand]:
        """Those of the reference CTS that the job's spectra also cover."""
        test = self._spectra.pre_cts or self._post
        reference = self._pre_reference if self._spectra.pre_cts else self._post_reference
        covered = cropped(reference.spectrum, (test.spectrum.x[0], test.spectrum.x[-1]))
        return cts_criteria.measure_bands(covered, self._noise)
