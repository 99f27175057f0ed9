"""The spectra of one job that the Protocol's calculations draw on."""

from collections.abc import Sequence
from dataclasses import dataclass

from host.qa.cts import Standard
from host.spectra.spectrum import Conditions, Spectrum


@dataclass(frozen=True)
class RunSpectrum:
    run: str
    spectrum: Spectrum
    conditions: Conditions


@dataclass(frozen=True)
class ProtocolSpectra:
    """Absorbance spectra, any of which may be missing. Conditions hold the nominal path."""

    zero_line: Spectrum | None = None  # Nitrogen against the background.
    cts_gas: str = ""  # As the library names it.
    pre_cts: Standard | None = None
    post_cts: Standard | None = None
    samples: Sequence[RunSpectrum] = ()  # One that represents each run.
    conditions: Conditions | None = None  # The cell's; by default, those of a sample or CTS.
    library_cts: tuple[Spectrum, Spectrum] | None = None  # R1 and R2 of Protocol 4.6.3.

    @property
    def cell(self) -> Conditions | None:
        recorded: list[RunSpectrum | Standard | None] = [*self.samples, self.pre_cts, self.post_cts]
        return self.conditions or next((one.conditions for one in recorded if one), None)
