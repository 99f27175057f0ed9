"""Absorbance on ascending wavenumbers, from any kind of file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.formats.reader import SpectrumFile, read_file
from host.spectra.spectrum import Kind, Spectrum


def read_absorbance(path: Path, background: Path | None = None) -> Spectrum:
    return absorbance_of(read_file(path), read_file(background) if background else None)


def absorbance_of(file: SpectrumFile, background: SpectrumFile | None = None) -> Spectrum:
    trace = file.traces[0]
    if trace.x[0] > trace.x[-1]:
        trace = replace(trace, x=trace.x[::-1], y=trace.y[::-1])
    if trace.kind is not Kind.ABSORBANCE:
        raise InputError(file.path, f"this holds {trace.kind}", "Give absorbance")
    y = trace.y
    if background:
        zero = absorbance_of(background)
        y = y - np.interp(trace.x, zero.x, zero.y)
    return replace(trace, y=y, y_unit="absorbance")
