"""Reading a spectrum file of any format, chosen by its content."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.formats import jcamp, lab, omnic, opus, spc, text
from host.formats.contents import Caveats, DamagedError, NotInfraredError, SpectrumFile
from host.inputs.files import MEGABYTE, read_bytes
from host.spectra.ratio import in_percent, peak
from host.spectra.spectrum import Kind, Spectrum


@dataclass(frozen=True)
class _Format:
    name: str
    recognises: Callable[[bytes], bool]
    parse: Callable[[bytes, str], tuple[list[Spectrum], Caveats]]  # Given a name for the traces.
    is_text: bool = False


_FORMATS = (
    _Format("SPC", spc.recognises, spc.parse),
    _Format("Bruker OPUS", opus.recognises, opus.parse),
    _Format("Thermo OMNIC", omnic.recognises, omnic.parse),
    _Format("MKS LAB", lab.recognises, lab.parse),
    _Format("JCAMP-DX", jcamp.recognises, jcamp.parse, is_text=True),
    _Format("text", text.recognises, text.parse, is_text=True),
)
_TEXT_LIMIT_BYTES = 30 * MEGABYTE
_UNSUPPORTED = {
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
    for signature, what in _UNSUPPORTED.items():
        if data.startswith(signature):
            raise InputError(path, f"this is {what}, which cannot be read", _EXPORT)
    for form in _FORMATS:
        if not form.recognises(data):
            continue
        if form.is_text and len(data) > _TEXT_LIMIT_BYTES:
            cause = f"a spectrum in text is limited to {_TEXT_LIMIT_BYTES // MEGABYTE} MB"
            raise InputError(path, cause, "Export one spectrum to a file, or use SPC")
        try:
            with np.errstate(all="ignore"):  # Damage shows as values that are not finite.
                traces, caveats = form.parse(data, path.stem)
                return SpectrumFile(path, form.name, [_checked(one) for one in traces], caveats)
        except NotInfraredError as error:
            cause = f"this {form.name} file holds {error}, not an infrared spectrum"
            raise InputError(path, cause, "Choose a file from the FTIR spectrometer") from None
        except (DamagedError, struct.error) as error:
            why = error if isinstance(error, DamagedError) else "it ends too soon"
            cause = f"this {form.name} file cannot be read: {why}"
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
    return not (file.caveats.is_cut_short or data.endswith(bytes(_UNFILLED_BYTES)))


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
