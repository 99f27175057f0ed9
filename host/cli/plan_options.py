"""The options of `ftircart plan` as they were typed, and the proposal that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from device.arithmetic import ZERO_CELSIUS_K
from device.rules import RULE_SETS
from host.cli.options import parse_fraction, parse_unitless
from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.inputs.units import PURE_GAS_PPM, parse_quantity
from host.qa import noise
from host.qa.protocol.plan import Proposal
from host.qa.protocol.suitability import Noise, Situation, Target
from host.quant.analyzer import load_analyzer
from host.quant.library import Library
from host.spectra.spectrum import Conditions, Region


@dataclass(frozen=True)
class PlanOptions:
    library: Path
    method: Path | None
    analytes: Sequence[tuple[str, str, str, str]]
    interferants: Sequence[tuple[str, str]]
    cts: tuple[str, str] | None
    tracer: str | None
    path: str | None
    temperature: str | None
    pressure: str | None
    scan: str
    noise: str | None
    zero_line: Path | None
    noise_scan: str | None
    throughput: str
    rule: str

    def proposal(self) -> Proposal:
        scan_s = _quantity(self.scan, "s", "--scan")
        rms = self._noise(scan_s)
        analyzer = load_analyzer(self.library, self.method)
        library = analyzer.library
        targets = [
            Target(
                _gas(library, gas), _ppm(limit, gas), parse_fraction(uncertainty, f"AU of {gas}")
            )
            for gas, limit, uncertainty, _ in self.analytes
        ]
        stack_ppm: dict[str, float] = {}
        for gas, *_, maximum in [*self.analytes, *self.interferants]:
            if _gas(library, gas) in stack_ppm:
                raise InputError(gas, "this gas is given twice", "Give it once")
            stack_ppm[_gas(library, gas)] = _ppm(maximum, gas)
        cell = self._cell(library.levels(targets[0].gas)[0].conditions)
        return Proposal(
            Situation(analyzer, cell, stack_ppm, RULE_SETS[self.rule].limits),
            targets,
            rms,
            scan_s,
            (_gas(library, self.cts[0]), _ppm(self.cts[1], "--cts")) if self.cts else None,
            _gas(library, self.tracer) if self.tracer else None,
        )

    def _cell(self, default: Conditions) -> Conditions:
        path_m, celsius, atm = default.path_m, default.temperature_c, default.pressure_atm
        if self.path:
            path_m = _quantity(self.path, "m", "--path")
        if self.temperature:
            celsius = _quantity(self.temperature, "c", "--temperature", above=-ZERO_CELSIUS_K)
        if self.pressure:
            atm = _quantity(self.pressure, "atm", "--pressure", maximum=20)
        return Conditions(path_m, celsius, atm)

    def _noise(self, scan_s: float) -> Noise:
        if (self.noise is None) == (self.zero_line is None):
            raise InputError(
                "--noise", "the noise must be given one way", "Use either --noise or --zero-line"
            )
        given_s = _quantity(self.noise_scan, "s", "--noise-scan") if self.noise_scan else scan_s
        throughput = parse_fraction(self.throughput, "--throughput")
        line = read_absorbance(self.zero_line) if self.zero_line else None
        stated = parse_unitless(self.noise, "--noise") if self.noise is not None else 0.0

        def rms(region: Region) -> float:
            given = noise.rmsd(line, region) if line else stated
            if not given:
                cause = "it has no noise, so it was not measured"
                raise InputError(str(self.zero_line), cause, "Use a real spectrum of nitrogen")
            return noise.estimated_rms(given, given_s, scan_s, throughput)

        return rms


def _gas(library: Library, name: str) -> str:
    gas = library.spelling(name)
    library.levels(gas)  # Refuses a gas that the library lacks.
    return gas


def _ppm(text: str, source: str) -> float:
    return _quantity(text, "ppm", source, maximum=PURE_GAS_PPM)


def _quantity(
    text: str, unit: str, source: str, above: float = 0, maximum: float = 10_000
) -> float:
    value = parse_quantity(text, unit, source)
    if not above < value <= maximum:
        remedy = f"Give a value above {above:g} and at most {maximum:,.0f} {unit}, with its unit"
        raise InputError(source, f"{text} is out of range", remedy)
    return value
