"""Absorbance on ascending wavenumbers, from any kind of file."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.formats.contents import SpectrumFile
from host.formats.reader import read_file
from host.spectra.axis import on_wavenumbers
from host.spectra.ratio import absorbance_from, ratio, ratio_across_scales, subtract
from host.spectra.spectrum import RAW_KINDS, Kind, Spectrum
from host.spectra.transform import Settings, settings_for, single_beam

_FOLDING_TOLERANCE = 1e-3


def read_absorbance(path: Path, background: Path | None = None) -> Spectrum:
    """`background` is ratioed against single beams and interferograms, else subtracted.

    An absorptivity or a cross-section comes back as the absorbance of 1 ppm over 1 m at the
    conditions in its acquisition, with y_unit "absorptivity". A series is refused.
    """
    return absorbance_of(read_file(path), read_file(background) if background else None)


def absorbance_of(file: SpectrumFile, background: SpectrumFile | None = None) -> Spectrum:
    """As read_absorbance, for files already read; a background is then transformed only once."""
    _refuse_series(file, background)
    main = file.traces[0]
    if main.kind is Kind.INTERFEROGRAM:
        return transform_file(file, background)
    if main.kind is Kind.SINGLE_BEAM:
        return _from_single_beam(file, background)
    if background and background.traces[0].kind in RAW_KINDS:
        if find_trace(file, Kind.INTERFEROGRAM) and find_trace(background, Kind.INTERFEROGRAM):
            return transform_file(file, background)
        cause = f"this is {background.traces[0].kind}, but {file.path.name} is {main.kind}"
        raise InputError(background.path, cause, "Save sample and background in the same form")
    sample = absorbance_from(_named(main, file))
    return subtract(sample, absorbance_of(background)) if background else sample


def transform_file(
    file: SpectrumFile, background: SpectrumFile | None = None, settings: Settings | None = None
) -> Spectrum:
    """Absorbance from the file's interferogram, against its own background if none is given."""
    _refuse_series(file, background)
    sample = interferogram_in(file)
    settings = settings or settings_for(sample)
    beam = single_beam(sample, settings)
    for kind in RAW_KINDS:
        zero = find_trace(background, kind) if background else stored_background(file, kind)
        if zero:
            zero_beam = _background_beam(zero, background or file, settings, sample)
            return ratio_across_scales(beam, zero_beam)
    raise _no_background(file, background)


def interferogram_in(file: SpectrumFile) -> Spectrum:
    file.refuse_series()
    found = find_trace(file, Kind.INTERFEROGRAM)
    if found is None:
        cause = f"the file holds {file.traces[0].kind}, and no interferogram"
        raise InputError(file.path, cause, "Set the spectrometer to save interferograms")
    return _named(found, file)


def find_trace(file: SpectrumFile, kind: Kind) -> Spectrum | None:
    """The trace of this kind that belongs to the same measurement as the main one."""
    role = file.traces[0].is_background
    return next((one for one in file.traces if (one.kind, one.is_background) == (kind, role)), None)


def stored_background(file: SpectrumFile, kind: Kind) -> Spectrum | None:
    stored = (one for one in file.traces if one.kind is kind and one.is_background)
    return None if file.traces[0].is_background else next(stored, None)


def _refuse_series(file: SpectrumFile, background: SpectrumFile | None) -> None:
    for one in filter(None, (file, background)):
        one.refuse_series()


def _from_single_beam(file: SpectrumFile, background: SpectrumFile | None) -> Spectrum:
    sample, kind = _named(file.traces[0], file), Kind.SINGLE_BEAM
    zero = find_trace(background, kind) if background else stored_background(file, kind)
    if zero:
        return ratio(on_wavenumbers(sample), on_wavenumbers(_named(zero, background or file)))
    if background and find_trace(background, Kind.INTERFEROGRAM):
        if find_trace(file, Kind.INTERFEROGRAM):
            return transform_file(file, background)
        zero_beam = single_beam(interferogram_in(background))
        return ratio_across_scales(on_wavenumbers(sample), zero_beam)
    raise _no_background(file, background)


def _background_beam(
    zero: Spectrum, file: SpectrumFile, settings: Settings, sample: Spectrum
) -> Spectrum:
    if zero.kind is Kind.SINGLE_BEAM:
        return on_wavenumbers(_named(zero, file))
    zero_cm1, sample_cm1 = zero.sampling.folding_cm1, sample.sampling.folding_cm1
    if zero_cm1 and sample_cm1 and not np.isclose(zero_cm1, sample_cm1, rtol=_FOLDING_TOLERANCE):
        cause = f"it is sampled up to {zero_cm1:.0f} cm-1, and the sample up to {sample_cm1:.0f}"
        raise InputError(file.path, cause, "Record sample and background alike")
    return _transformed_once(zero, file.path.name, settings)


@lru_cache(maxsize=2)
def _transformed_once(zero: Spectrum, name: str, settings: Settings) -> Spectrum:
    return single_beam(replace(zero, name=name), settings)


def _named(trace: Spectrum, file: SpectrumFile) -> Spectrum:
    """The trace under its file's name, which is what an error should point to."""
    return replace(trace, name=file.path.name)


def _no_background(file: SpectrumFile, background: SpectrumFile | None) -> InputError:
    remedy = "Give a single beam or an interferogram of nitrogen with --background"
    if background:
        cause = f"this is {background.traces[0].kind}, which cannot be ratioed against"
        return InputError(background.path, cause, remedy)
    what = "a single beam" if file.traces[0].kind is Kind.SINGLE_BEAM else "an interferogram"
    if file.caveats.is_kind_guessed or file.traces[0].guesses:
        what = f"what looks like {what}"
        remedy += "; or, if it is not, head its column absorbance, transmittance or %T"
    return InputError(file.path, f"the file holds {what}, which needs its background", remedy)
