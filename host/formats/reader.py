"""Reading a spectrum file of any format, chosen by its content."""

import importlib
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.formats.contents import DamagedError, NotInfraredError, SpectrumFile
from host.inputs.files import MEGABYTE, read_bytes
from host.spectra.ratio import in_percent, peak
from host.spectra.spectrum import Kind, Spectrum

_TEXT_LIMIT_BYTES = 30 * MEGABYTE
# Each module has recognises(data) and parse(data, name), and is imported when its turn comes.
_FORMATS = {
    "spc": "SPC",
    "opus": "Bruker OPUS",
    "omnic": "Thermo OMNIC",
    "lab": "MKS LAB",
    "jcamp": "JCAMP-DX",
    "text": "text",
}
_UNREAD = {
    b"Spectral Exte File": "a Thermo OMNIC series",
    b"PEPE": "a PerkinElmer file",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document, or a Shimadzu or JASCO file of that form",
    b"%PDF": "a PDF document",
    b"version https://git-lfs": "a Git LFS pointer to a file",
}
_EXPORT = "Export the spectrum as SPC, JCAMP-DX or two columns of text"
_MAX_VALUE = float(np.finfo(np.float32).max)
_UNFILLED_BYTES = 4096  # Zeros at the end of a file that was sized first and is filled later.
_MAX_VISIBLE = {"nm": 1100, "um": 1.1}  # As far as the silicon detector of a UV-visible unit.


def read_file(path: Path) -> SpectrumFile:
    return parse_file(read_bytes(path), path)


def parse_file(data: bytes, path: Path) -> SpectrumFile:
    """Read a file's bytes. `path` only names the traces and the errors."""
    if not data:
        raise InputError(path, "the file is empty", "Save or copy it again")
    for signature, what in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(path, f"this is {what}, which cannot be read", _EXPORT)
    for module_name, format_name in _FORMATS.items():
        module = importlib.import_module(f"host.formats.{module_name}")
        if not module.recognises(data):
            continue
        if module_name in ("jcamp", "text") and len(data) > _TEXT_LIMIT_BYTES:
            cause = f"a spectrum in text is limited to {_TEXT_LIMIT_BYTES // MEGABYTE} MB"
            raise InputError(path, cause, "Export one spectrum to a file, or use SPC")
        try:
            with np.errstate(all="ignore"):  # Damage shows as values that are not finite.
                traces, warnings = module.parse(data, path.stem)
                return SpectrumFile(path, format_name, [_checked(one) for one in traces], warnings)
        except NotInfraredError as error:
            cause = f"this {format_name} file holds {error}, not an infrared spectrum"
            raise InputError(path, cause, "Choose a file from the FTIR spectrometer") from None
        except (DamagedError, struct.error) as error:
            why = error if isinstance(error, DamagedError) else "it ends too soon"
            cause = f"this {format_name} file cannot be read: {why}"
            raise InputError(path, cause, "Copy or export it again") from None
    raise InputError(path, "this is not a spectrum in a known format", _EXPORT)


def is_whole(data: bytes) -> bool:
    """Whether these bytes are a finished spectrum file, as far as bytes can show it."""
    try:
        file = parse_file(data, Path())
    except InputError:
        return False
    if file.format == "text":
        return data.rstrip(b"\0").endswith((b"\n", b"\r"))
    is_unfilled = data.endswith(bytes(_UNFILLED_BYTES))
    return not is_unfilled and not any("cut short" in warning for warning in file.warnings)


def _checked(trace: Spectrum) -> Spectrum:
    if len(trace.x) < 2 or trace.x[0] == trace.x[-1] or not peak(trace.x) < 1e9:
        raise DamagedError("it has no usable x axis")
    if not peak(trace.y) <= _MAX_VALUE:
        known = trace.y[np.isfinite(trace.y)]
        if not known.size or peak(known) > _MAX_VALUE:
            raise DamagedError("its values are not numbers, or are absurdly large")
    if trace.x_unit in _MAX_VISIBLE and trace.x.max() <= _MAX_VISIBLE[trace.x_unit]:
        raise NotInfraredError("an ultraviolet or visible spectrum")
    if trace.kind is Kind.TRANSMITTANCE and in_percent(trace.y):
        return replace(trace, kind=Kind.PERCENT_TRANSMITTANCE)
    return trace
