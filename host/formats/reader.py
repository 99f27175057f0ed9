"""Reading a spectrum file of any format, chosen by its content."""

import os
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.formats import pnnl, spc
from host.formats.contents import (
    Bytes,
    Caveats,
    DamagedError,
    NoSpectrumError,
    NotInfraredError,
    OtherTableError,
    Series,
    SpectrumFile,
    UnsupportedError,
)
from host.formats.foreign import named_by_extension, named_by_signature
from host.formats.plausibility import with_possible_axis, with_possible_kind
from host.inputs.files import MEGABYTE, FileSlices, read_bytes
from host.spectra.ratio import peak
from host.spectra.spectrum import Spectrum

_Parsed = tuple[Sequence[Spectrum], Caveats]


@dataclass(frozen=True)
class _Format:
    name: str
    recognises: Callable[[bytes], bool]
    parse: Callable[[bytes, str], _Parsed]  # Given a name for the traces.
    is_text: bool = False
    has_signature: bool = True  # If not, a file that fails may never have been of this format.
    parse_slices: Callable[[Bytes, str], _Parsed] | None = None


@cache
def _other_formats() -> tuple[_Format, ...]:
    """Loaded only when a file is not SPC, to spare most runs of `analyze` the time."""
    from host.formats import gasmet, hitran, jcamp, lab, omnic, opus, perkin_elmer, text

    series = omnic.parse_series
    return (
        _Format("Bruker OPUS", opus.recognises, opus.parse),
        _Format("Thermo OMNIC", omnic.recognises, omnic.parse),
        _Format("Thermo OMNIC series", omnic.recognises_series, series, parse_slices=series),
        _Format("PerkinElmer", perkin_elmer.recognises, perkin_elmer.parse),
        _Format("Gasmet", gasmet.recognises, gasmet.parse),
        _Format("MKS LAB", lab.recognises, lab.parse, has_signature=False),
        _Format("JCAMP-DX", jcamp.recognises, jcamp.parse, is_text=True),
        _Format("HITRAN cross-section", hitran.recognises, hitran.parse, is_text=True),
        _Format("text", text.recognises, text.parse, is_text=True, has_signature=False),
    )


_SPC = _Format("SPC", spc.recognises, spc.parse, has_signature=False, parse_slices=spc.parse)
_TEXT_LIMIT_BYTES = 30 * MEGABYTE
_SLICED_ABOVE_BYTES = 2 * MEGABYTE
_HEAD_BYTES = 4096
_EXPORT = "Export the spectrum as SPC, JCAMP-DX or two columns of text"
_MAX_VALUE = float(np.finfo(np.float32).max)
_UNFILLED_BYTES = 4096  # Zeros at the end of a file that was sized first and is filled later.
_MAX_VISIBLE = {"nm": 1100, "um": 1.1}  # As far as the silicon detector of a UV-visible unit.


def read_file(path: Path) -> SpectrumFile:
    """A long series stays on the disk, where its format allows, until a spectrum is asked for."""
    try:
        data = read_bytes(path, _SLICED_ABOVE_BYTES)
    except InputError:  # If its size was not the cause, the same is raised again.
        return _left_on_disk(path) or parse_file(read_bytes(path), path)
    return parse_file(data, path)


def spectra_on_disk(path: Path | str) -> int:
    """How many spectra can be read from a long file without the rest of it. This is quick."""
    try:
        file = _left_on_disk(path)
    except InputError:
        return 0
    return file.spectra if file else 0


def _left_on_disk(name: Path | str) -> SpectrumFile | None:
    try:
        size = os.stat(name).st_size  # noqa: PTH116 (making a Path takes longer than this)
    except (OSError, ValueError):
        return None  # Reading it will say why.
    if size <= _SLICED_ABOVE_BYTES:
        return None
    path = Path(name)
    slices = FileSlices(path, size)
    form = _format_of(slices[:_HEAD_BYTES], path)
    if not (form and form.parse_slices):
        return None
    with _refusing(path, form):
        return _checked_file(path, form, *form.parse_slices(slices, path.stem))


def parse_file(data: bytes, path: Path) -> SpectrumFile:
    """Read a file's bytes. `path` names the traces and the errors."""
    if not data:
        raise InputError(path, "the file is empty", "Save or copy it again")
    form = _format_of(data, path)
    if form is None:
        raise _unknown(path) or InputError(
            path, "this is not a spectrum in a known format", _EXPORT
        )
    if form.is_text and len(data) > _TEXT_LIMIT_BYTES:
        cause = f"a spectrum in text is limited to {_TEXT_LIMIT_BYTES // MEGABYTE} MB"
        raise InputError(path, cause, "Export one spectrum to a file, or use SPC")
    with _refusing(path, form):
        return _checked_file(path, form, *form.parse(data, path.stem))


def _format_of(data: bytes, path: Path) -> _Format | None:
    if what := named_by_signature(data, path):
        raise _unsupported(path, what)
    if _SPC.recognises(data):
        return _SPC
    return next((form for form in _other_formats() if form.recognises(data)), None)


def _unsupported(path: Path, what: object) -> InputError:
    return InputError(path, f"this is {what}, which ftircart does not read", _EXPORT)


def _unknown(path: Path) -> InputError | None:
    what = named_by_extension(path)
    return _unsupported(path, f"by its name {what}") if what else None


@contextmanager
def _refusing(path: Path, form: _Format) -> Iterator[None]:
    """Turns what a reader raises into what the user should see."""
    try:
        with np.errstate(all="ignore"):  # Damage shows as values that are not finite.
            yield
    except NotInfraredError as error:
        cause = f"this {form.name} file holds {error}, not an infrared spectrum"
        raise InputError(path, cause, "Choose a file from the FTIR spectrometer") from None
    except UnsupportedError as error:
        raise _unsupported(path, error) from None
    except OtherTableError:
        cause = "this is text or a table, but not a spectrum: it has no columns of x and values"
        raise _unknown(path) or NoSpectrumError(path, cause, _EXPORT) from None
    except (DamagedError, struct.error) as error:
        why = error if isinstance(error, DamagedError) else "it ends too soon"
        damaged = InputError(
            path, f"this {form.name} file cannot be read: {why}", "Copy or export it again"
        )
        raise (None if form.has_signature else _unknown(path)) or damaged from None


def _checked_file(
    path: Path, form: _Format, traces: Sequence[Spectrum], caveats: Caveats
) -> SpectrumFile:
    if isinstance(traces, Series):
        series = traces

        def decode(index: int) -> Spectrum:
            with _refusing(path, form):
                return _checked(series.decode(index))

        try:
            decode(0)
        except InputError:
            decode(series.spectra - 1)  # One dead scan does not condemn the others.
        others = [_checked(one) for one in series.others]
        return SpectrumFile(path, form.name, replace(series, decode=decode, others=others), caveats)
    traces = [_checked(one) for one in traces]
    if form.name in ("text", "SPC") and pnnl.is_pnnl(traces[0], path.stem):
        return SpectrumFile(
            path, form.name, [pnnl.as_absorptivity(traces[0], path.stem)], Caveats()
        )
    return SpectrumFile(path, form.name, traces, caveats)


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
    trace = with_possible_axis(trace)
    if trace.x_unit in _MAX_VISIBLE and trace.x.max() <= _MAX_VISIBLE[trace.x_unit]:
        raise NotInfraredError("an ultraviolet or visible spectrum")
    return with_possible_kind(trace)
