"""The spectra of one job that the Protocol's calculations draw on."""

from collections.abc import Sequence
from dataclasses import dataclass

from host.qa.cts import Standard
from host.quant.results import Fit
from host.spectra.spectrum import Conditions, Spectrum


@dataclass(frozen=True)
class RunSpectrum:
    run: str
    spectrum: Spectrum
    conditions: Conditions


@dataclass(frozen=True)
class ProtocolSpectra:
    """Absorbance spectra, any of which may be missing. Conditions hold the nominal path."""

    cell: Conditions
    zero_line: Spectrum | None = None  # Nitrogen against the background.
    cts_gas: str = ""  # As the library names it.
    pre_cts: Standard | None = None
    post_cts: Standard | None = None
    samples: Sequence[RunSpectrum] = ()  # One that represents each run.
    fits: Sequence[Fit] = ()  # Of every sample that counts.
    zero_cell: Conditions | None = None  # As it was for the zero line, if not as `cell`.
