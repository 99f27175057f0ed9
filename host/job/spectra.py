"""A job's stored files as absorbance, each against the job's own background."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.ndimage import grey_closing

from device.arithmetic import STANDARD_MMHG
from host.errors import InputError
from host.formats.absorbance import absorbance_of
from host.formats.contents import SpectrumFile
from host.formats.reader import read_file
from host.formats.spc_writer import encode_spc
from host.job.history import Job
from host.job.inputs import stored_analyzer
from host.job.model import Scan
from host.job.testfile import TestFile
from host.quant.analyzer import Analyzer
from host.spectra.axis import on_wavenumbers, spacing
from host.spectra.spectrum import RAW_KINDS, Conditions, Kind, Spectrum
from host.spectra.transform import single_beam

_WIDEST_BAND_CM1 = 120.0
_DIMMEST_BEAM = 0.02  # Of the brightest. Below it the detector shows only noise.


class JobSpectra:
    def __init__(self, job: Job) -> None:
        if job.test is None:
            remedy = "Join its spectra with 'ftircart reprocess --spectra DIR --test TEST.toml'"
            raise InputError(job.folder, "the job has no test file or library", remedy)
        self.test: TestFile = job.test
        self._folder = job.folder
        self._read = lru_cache(maxsize=4)(read_file)

    @cached_property
    def analyzer(self) -> Analyzer:
        return stored_analyzer(self.test)

    def file(self, scan: Scan) -> SpectrumFile:
        """A series is refused as it arrives, but a stored job may rest on its first spectrum."""
        file = self._read(self._folder / scan.file)
        if not scan.fit:
            file.refuse_series()
        return file.spectrum(0)

    def conditions(self, scan: Scan) -> Conditions:
        """An evacuated cell is reckoned at 1 atm: what is left, as a share of a full cell."""
        atm = 1.0 if scan.kind == "evacuated" else scan.event["cell_mmhg"] / STANDARD_MMHG
        return Conditions(self.test.path_m, scan.event["cell_c"], atm)

    def absorbance(self, scan: Scan) -> Spectrum:
        file = self.file(scan)
        if scan.kind == "background":
            return _what_a_background_shows(file)
        if not scan.background:  # Before the first, or on a day without one.
            return absorbance_of(file)
        if not scan.background.fit:
            raise InputError(scan.file, "its background is missing", "Take a new background")
        return absorbance_of(file, self.file(scan.background))

    def as_spc(self, scan: Scan) -> bytes:
        """Its absorbance as a file that stands alone, with the cell's conditions in it."""
        spectrum = self.absorbance(scan)
        about = replace(spectrum.acquisition, **vars(self.conditions(scan)))
        return encode_spc(replace(spectrum, acquisition=about))


def _what_a_background_shows(file: SpectrumFile) -> Spectrum:
    """A raw background has nothing to be ratioed against but its own envelope."""
    trace = file.traces[0]
    if trace.kind not in RAW_KINDS:
        return absorbance_of(file)
    beam = single_beam(trace) if trace.kind is Kind.INTERFEROGRAM else on_wavenumbers(trace)
    envelope = grey_closing(beam.y, size=round(_WIDEST_BAND_CM1 / spacing(beam.x)))
    lit = envelope > _DIMMEST_BEAM * envelope.max()
    share = np.divide(beam.y, envelope, out=np.ones_like(beam.y), where=lit)
    absorbance = -np.log10(share.clip(1e-4))
    return replace(beam, kind=Kind.ABSORBANCE, y=absorbance, y_unit="absorbance")
