"""Writing a spectrum in the format that its file's extension names."""

from collections.abc import Callable
from itertools import chain
from pathlib import Path

from host.errors import InputError
from host.formats.jcamp_writer import encode_jcamp
from host.formats.spc_writer import encode_spc
from host.inputs.output import csv_bytes, replacing
from host.spectra.spectrum import Kind, Spectrum

_X_HEADINGS = {"cm-1": "wavenumber_cm1", "um": "wavelength_um", "nm": "wavelength_nm"}


def write_spectrum(spectrum: Spectrum, path: Path, force: bool = False) -> None:
    encode = _ENCODERS.get(path.suffix.lower())
    if encode is None:
        remedy = f"End the name with one of {', '.join(_ENCODERS)}"
        raise InputError(path, "the extension names no format that can be written", remedy)
    with replacing(path, force) as temporary:
        temporary.write_bytes(encode(spectrum))


def _encode_csv(spectrum: Spectrum) -> bytes:
    label = " per ppm m" if spectrum.kind is Kind.ABSORPTIVITY else ""
    label += " (synthetic)" if spectrum.acquisition.synthetic else ""
    headings = _X_HEADINGS.get(spectrum.x_unit, spectrum.x_unit), f"{spectrum.kind}{label}"
    return csv_bytes(chain([headings], zip(spectrum.x.tolist(), spectrum.y.tolist(), strict=True)))


_ENCODERS: dict[str, Callable[[Spectrum], bytes]] = {
    ".csv": _encode_csv,
    ".spc": encode_spc,
    ".jdx": encode_jcamp,
    ".dx": encode_jcamp,
}
