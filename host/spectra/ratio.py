"""Absorbance from transmittance, and from a sample and its background."""

import math
from dataclasses import replace

import numpy as np

from device.arithmetic import ZERO_CELSIUS_K
from host.errors import InputError
from host.spectra.axis import on_wavenumbers, spacing, within
from host.spectra.resample import resample
from host.spectra.spectrum import RAW_KINDS, Array, Kind, Mask, Spectrum

OPAQUE = 6.0  # The absorbance given to a point where no light, or no value, was recorded.
_NO_VALUE_ABOVE = 1e6  # Some programs mark a gap with a huge number, others with NaN.
_DARK_SHARE = 0.01  # Of the background's peak: beyond this the detector sees nothing.
_MIN_CM1 = 200  # Below this a transform holds only drift.
_PERCENT_ABOVE = 2.0
# Molecules a cm² in 1 ppm over 1 m at 1 atm and 1 K: 1e-6 × 1 m × p / k, from m² to cm².
_MOLECULES_PER_PPM_M = 1e-6 * 101_325 / 1.380649e-23 / 1e4


def absorbance_from(spectrum: Spectrum) -> Spectrum:
    """Absorbance on ascending cm-1, from any trace that has already been ratioed."""
    if spectrum.kind in (Kind.OTHER, *RAW_KINDS):
        cause = f"its values are {spectrum.y_unit}, which cannot be turned into absorbance"
        raise InputError(spectrum.name, cause, "Export absorbance or transmittance")
    spectrum = on_wavenumbers(spectrum)
    y, y_unit, acquisition = spectrum.y, "absorbance", spectrum.acquisition
    if spectrum.kind in (Kind.ABSORPTIVITY, Kind.CROSS_SECTION):
        y, y_unit = y * _to_one_ppm_m(spectrum), "absorptivity"
        acquisition = replace(acquisition, path_m=1.0, ppm_m=1.0, normalised_to_k=None)
    elif spectrum.kind is not Kind.ABSORBANCE:
        is_percent = spectrum.kind is Kind.PERCENT_TRANSMITTANCE or (
            spectrum.kind is Kind.REFLECTANCE and in_percent(y)
        )
        y = from_transmittance(y / 100 if is_percent else y)
    if not peak(y) < _NO_VALUE_ABOVE:
        y = np.where(np.abs(y) < _NO_VALUE_ABOVE, y, OPAQUE)
    if y is spectrum.y and y_unit == spectrum.y_unit:
        return spectrum
    return replace(spectrum, kind=Kind.ABSORBANCE, y=y, y_unit=y_unit, acquisition=acquisition)


def _to_one_ppm_m(spectrum: Spectrum) -> float:
    """The factor that gives the absorbance of 1 ppm over 1 m, at the conditions it states."""
    about = spectrum.acquisition
    if spectrum.kind is Kind.ABSORPTIVITY and not about.normalised_to_k:
        return 1.0
    if about.temperature_c is None or about.pressure_atm is None:
        cause = f"it gives {spectrum.kind} without a temperature and a pressure"
        raise InputError(spectrum.name, cause, "Use the file as it was published")
    density = about.pressure_atm / (about.temperature_c + ZERO_CELSIUS_K)
    return density * (about.normalised_to_k or _MOLECULES_PER_PPM_M / math.log(10))


def peak(values: Array) -> float:
    """The greatest magnitude, or NaN if any value is NaN."""
    return float(max(values.max(), -values.min()))


def in_percent(y: Array) -> bool:
    """Formats have one name for both scales. A percentile ignores spikes where no light passes."""
    return bool(np.percentile(y[np.isfinite(y)], 75) > _PERCENT_ABOVE)


def from_transmittance(transmittance: Array) -> Array:
    return -np.log10(np.maximum(transmittance, 10**-OPAQUE))


def ratio(sample: Spectrum, background: Spectrum) -> Spectrum:
    """The absorbance of one single beam against another, both on ascending cm-1."""
    keep = _shared(sample, background)
    x, light = sample.x[keep], sample.y[keep]
    if _same_axis(sample, background):
        zero = background.y[keep]
    else:
        from scipy.interpolate import CubicSpline

        zero = CubicSpline(background.x, np.nan_to_num(background.y))(x)
    lit = (zero > _DARK_SHARE * np.nanmax(zero[x > _MIN_CM1], initial=0)) & (x > _MIN_CM1)
    if lit.sum() < 2:
        raise InputError(background.name, "the background holds no light", "Record it again")
    with np.errstate(all="ignore"):
        y = from_transmittance(np.where(zero > 0, light / zero, 0))
    whole = _result(sample, background, x, np.where(np.isfinite(y), y, OPAQUE))
    return within(whole, sample.sampling.band or (x[lit][0], x[lit][-1]))


def ratio_across_scales(sample: Spectrum, background: Spectrum) -> Spectrum:
    """As `ratio`, for one beam transformed here and one that may have been transformed elsewhere.

    Each program scales a transform in its own way, so the clearest tenth is then put at zero.
    """
    result = ratio(sample, background)
    if sample.sampling.transformed_here and background.sampling.transformed_here:
        return result
    return replace(result, y=result.y - np.percentile(result.y, 10))


def subtract(sample: Spectrum, background: Spectrum) -> Spectrum:
    """One absorbance spectrum less another, both on ascending cm-1."""
    keep = _shared(sample, background)
    x = sample.x[keep]
    zero = background.y[keep] if _same_axis(sample, background) else resample(background, x)
    return _result(sample, background, x, sample.y[keep] - zero)


def _same_axis(one: Spectrum, other: Spectrum) -> bool:
    tolerance = 1e-3 * spacing(one.x)
    return len(one.x) == len(other.x) and bool(np.abs(one.x - other.x).max() < tolerance)


def _shared(sample: Spectrum, background: Spectrum) -> Mask:
    margin = spacing(sample.x) / 2
    keep = (sample.x > background.x[0] - margin) & (sample.x < background.x[-1] + margin)
    if keep.sum() < 2:
        cause = f"it shares no wavenumbers with {sample.name}"
        raise InputError(background.name, cause, "Give the background of this sample")
    return np.asarray(keep)


def _result(sample: Spectrum, background: Spectrum, x: Array, y: Array) -> Spectrum:
    synthetic = sample.acquisition.synthetic or background.acquisition.synthetic
    acquisition = replace(sample.acquisition, synthetic=synthetic)
    return Spectrum(
        sample.name, Kind.ABSORBANCE, x, y, "cm-1", "absorbance", acquisition, sample.sampling
    )
