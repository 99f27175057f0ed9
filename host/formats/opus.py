"""Bruker OPUS, through brukeropus, which is given only blocks that have been checked."""

import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from typing import TYPE_CHECKING

import numpy as np

from host.formats.contents import Caveats, DamagedError, NotInfraredError, check_points, series_of
from host.formats.notes import read_notes
from host.spectra.spectrum import Acquisition, Kind, Sampling, Spectrum

if TYPE_CHECKING:
    from brukeropus.file.block import FileBlock

_Parameters = dict[str, float | str]  # By Bruker's three-letter keys.

_MAX_BLOCKS = 1000
_RETARDATION_TIMES_RESOLUTION = 0.9  # Bruker's definition; most makers use 1.
_SINGLE_BEAM, _INTERFEROGRAM, _RAMAN = 1, 2, 10
_REFERENCE = 2
_A_DATE_S = 1e8  # A greater time counts from 1970, not from the start of the series.
# By block type, in order of preference for the main trace.
_KINDS = {
    4: Kind.ABSORBANCE,
    5: Kind.TRANSMITTANCE,
    12: Kind.REFLECTANCE,
    15: Kind.ABSORBANCE,
    **dict.fromkeys((16, 6, 17, 11), Kind.OTHER),  # ATR, Kubelka-Munk, photoacoustic, emission.
    _SINGLE_BEAM: Kind.SINGLE_BEAM,
    _INTERFEROGRAM: Kind.INTERFEROGRAM,
}
_X_UNITS = {"WN": "cm-1", "MI": "um", "NM": "nm", "PNT": "points"}


def recognises(data: bytes) -> bool:
    return data.startswith(b"\n\n\xfe\xfe")


def parse(data: bytes, name: str) -> tuple[Sequence[Spectrum], Caveats]:
    try:
        return _traces(_blocks(data)), Caveats()
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise DamagedError("a block is missing or malformed") from error


def _blocks(data: bytes) -> list["FileBlock"]:
    from brukeropus.file.block import FileBlock
    from brukeropus.file.parse import parse_directory, parse_header

    _, start, room, _ = parse_header(data)
    entries = parse_directory(data[start : start + 12 * min(room, _MAX_BLOCKS)])
    check_points(sum(abs(size) for _, size, _ in entries) // 4)
    blocks = []
    for block_type, size, offset in entries:
        block = FileBlock(data, block_type, size, offset)
        if not (block.is_param() or block.is_data() or block.is_data_series()):
            continue
        if len(block.bytes) != size:
            raise DamagedError("it ends before its data does")
        if block.is_param():
            _check_parameters(block.bytes)
        elif block.is_data_series():
            _, spectra, _, spectrum_size = struct.unpack_from("<4i", block.bytes)
            check_points(abs(spectra) * max(abs(spectrum_size) // 4, 100))
            block.bytes = memoryview(block.bytes)  # Else its rest is copied for each spectrum.
        block.parse()
        if block.data is not None:
            blocks.append(block)
    return blocks


def _check_parameters(block: bytes) -> None:
    """A negative length would send brukeropus into an endless loop."""
    offset = 0
    while offset + 8 <= len(block) and not block.startswith(b"END", offset):
        (words,) = struct.unpack_from("<h", block, offset + 6)
        if words < 0:
            raise DamagedError("a parameter has a negative length")
        offset += 8 + 2 * words


def _traces(blocks: list["FileBlock"]) -> Sequence[Spectrum]:
    from brukeropus.file.block import pair_data_and_status_blocks

    sample: _Parameters = {}
    reference: _Parameters = {}
    for block in blocks:
        if block.is_param() and not block.is_data_status():
            (reference if block.is_rf_param() else sample).update(block.data)
    pairs = sorted(pair_data_and_status_blocks(blocks), key=lambda pair: _rank(pair[0]))
    if not pairs:
        raise DamagedError("it holds no spectrum")
    if any(block.type[3] % 32 == _RAMAN for block, _ in pairs):
        raise NotInfraredError("a Raman spectrum")
    # The reference inherits the sample's settings, except its scans and linearity correction.
    reference = sample | dict.fromkeys(("nss", "nla", "nlb"), 0) | reference
    by_block = []
    for block, status in pairs:
        is_reference = block.type[1] == _REFERENCE
        settings = reference if is_reference else sample
        by_block.append(_spectra(block, status.data, settings, is_reference))
    others = [trace for traces in by_block[1:] for trace in traces]
    return series_of(by_block[0], others, shares_background=True)


def _rank(block: "FileBlock") -> tuple[bool, bool, bool, int]:
    code = block.type[3] % 32
    order = list(_KINDS).index(code) if code in _KINDS else 0
    return code not in _KINDS, block.type[1] == _REFERENCE, not block.is_data_series(), order


def _spectra(
    block: "FileBlock", status: _Parameters, settings: _Parameters, is_reference: bool
) -> list[Spectrum]:
    points = check_points(float(status["npt"]))
    rows = block.data["y"] if block.is_data_series() else block.data[np.newaxis]
    if rows.shape[1] < points:
        raise DamagedError(f"it claims {points} points but ends before them")
    rows = rows[:, -points:] if block.is_compact_data() else rows[:, :points]
    rows = rows.view("<i4") if status.get("dpf") == 2 else rows
    x = np.linspace(float(status["fxv"]), float(status["lxv"]), points)
    kind = _KINDS.get(block.type[3] % 32, Kind.OTHER)
    x_unit = _X_UNITS.get(str(status.get("dxu", "WN")), "arbitrary")
    acquisition = _acquisition(settings, status)
    sampling = _sampling(settings, acquisition)
    name, y_unit = block.get_data_key(), block.get_label()
    rows = rows.astype(np.float64) * float(status.get("csf", 1))
    each = _each_of_series(block, acquisition) if block.is_data_series() else [acquisition]
    return [
        Spectrum(name, kind, x, y, x_unit, y_unit, about, sampling, is_reference)
        for y, about in zip(rows, each, strict=True)
    ]


def _each_of_series(block: "FileBlock", acquisition: Acquisition) -> list[Acquisition]:
    starts_s = block.data["srt"]
    if starts_s[0] > _A_DATE_S:
        starts_s = starts_s - starts_s[0]
    advances = starts_s[-1] > starts_s[0]
    return [
        acquisition.in_series(index, start_s if advances else None)
        for index, start_s in enumerate(starts_s.tolist())
    ]


def _acquisition(settings: _Parameters, status: _Parameters) -> Acquisition:
    notes = {
        "resolution": settings.get("res"),
        "apodization": settings.get("apf"),
        "scans": settings.get("nss") or settings.get("nsr"),
        "lwn": settings.get("lwn"),
    }
    acquisition = read_notes((key, str(value)) for key, value in notes.items() if value).acquisition
    time = _time(str(status.get("dat")), str(status.get("tim")))
    return replace(acquisition, time=time, comment=str(settings.get("snm", "")))


def _time(date: str, clock: str) -> datetime | None:
    zone = re.search(r"GMT([+-])(\d+):?(\d\d)?", clock)
    text = f"{date} {clock.partition(' ')[0]}"
    for layout in ("%d/%m/%Y", "%Y/%m/%d", "%d/%m/%y"):
        with suppress(ValueError):
            time = datetime.strptime(text, f"{layout} %H:%M:%S{'.%f' if '.' in text else ''}")
            if not zone:
                return time
            offset = timedelta(hours=int(zone[2]), minutes=int(zone[3] or 0))
            return time.replace(tzinfo=timezone(offset if zone[1] == "+" else -offset))
    return None


def _sampling(settings: _Parameters, acquisition: Acquisition) -> Sampling:
    def setting(key: str, lowest: float = 0) -> float:
        with suppress(KeyError, TypeError, ValueError):
            return value if lowest < (value := float(settings[key])) < 1e6 else 0.0
        return 0.0

    folding_cm1 = setting("hfl")
    low_cm1, high_cm1 = sorted((setting("hfq"), setting("lfq")))
    gain, curvature = setting("nla"), setting("nlb", -1e6)
    retardation_cm = _RETARDATION_TIMES_RESOLUTION / (acquisition.resolution_cm1 or np.inf)
    return Sampling(
        folding_cm1=folding_cm1 or None,
        band=(low_cm1, high_cm1) if high_cm1 else None,
        phase_resolution_cm1=setting("phr") or None,
        window_points=int(2 * folding_cm1 * retardation_cm) or None,
        linearity=(gain, curvature) if setting("nli") * gain else None,
        zero_fill=int(setting("zff") / 2) or None,  # Bruker counts the points of one side only.
    )
