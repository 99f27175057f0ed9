"""MKS MultiGas .lab: LabVIEW's flattened, big-endian data."""

import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from device.arithmetic import ZERO_CELSIUS_K
from host.formats.contents import Caveats, DamagedError, array_at, text_of
from host.formats.guess import MKS_MIN_BEAM, guess_kind
from host.spectra.spectrum import Acquisition, Kind, Sampling, Spectrum

_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
_STEPS_TO_LASER = 65536
_MAX_ENTRIES = 1000
_MAX_CELL_M = 20
_KINDS = {"igram": Kind.INTERFEROGRAM, "igrambkg": Kind.INTERFEROGRAM, "sbeam": Kind.SINGLE_BEAM}


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0

    def take(self, size: int) -> bytes:
        self.offset += size
        if self.offset > len(self.data):
            raise DamagedError("it ends too soon")
        return self.data[self.offset - size : self.offset]

    def count(self) -> int:
        return int.from_bytes(self.take(4), "big")

    def entries(self) -> range:
        count = self.count()
        if count > _MAX_ENTRIES:
            raise DamagedError(f"it claims {count} entries")
        return range(count)

    def text(self) -> str:
        return text_of(self.take(self.count()))


def recognises(data: bytes) -> bool:
    """There is no signature: look for a comment, a small count, and the first name."""
    start = 4 + int.from_bytes(data[:4], "big")
    if start + 20 > len(data):
        return False
    parameters, length = struct.unpack_from(">II", data, start)
    if parameters == 0:
        start += 4
        parameters, length = struct.unpack_from(">II", data, start)
    name = data[start + 8 : start + 8 + length] if length < 100 else b""
    return 0 < parameters <= _MAX_ENTRIES and name.isascii() and name[:1].isalnum()


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    cursor = _Cursor(data)
    comment = cursor.text()
    parameters = {}
    for _ in cursor.entries():
        key = cursor.text()
        parameters[key] = np.frombuffer(cursor.take(8 * cursor.count()), ">f8")[:3].tolist()
    acquisition = _cell_state(parameters, comment)
    traces = [_trace(cursor, acquisition) for _ in cursor.entries()]
    if not traces:
        raise DamagedError("it holds no trace")
    traces.sort(key=lambda trace: trace.name != "Main")
    main = traces[0]
    if main.kind is not Kind.INTERFEROGRAM:
        band = (float(main.x.min()), float(main.x.max()))
        traces = [replace(one, sampling=replace(one.sampling, band=band)) for one in traces]
    return traces, Caveats()


def _cell_state(parameters: dict[str, list[float]], comment: str) -> Acquisition:
    temperature_c, pressure_atm, ppm_m = [*parameters.get("QUANT TPCP", []), 0, 0, 0][:3]
    if not (0 < pressure_atm < 100 and -ZERO_CELSIUS_K < temperature_c < 2000):
        return Acquisition(comment=comment)
    # A reference names its unit of concentration. A sample counts as 1 ppm, leaving the path.
    is_sample = "conc unit" not in parameters and ppm_m <= _MAX_CELL_M
    return Acquisition(
        path_m=round(ppm_m, 5) if is_sample and ppm_m > 0.001 else None,
        ppm_m=ppm_m if not is_sample and 0 < ppm_m < 1e9 else None,
        temperature_c=temperature_c,
        pressure_atm=pressure_atm,
        comment=comment,
    )


def _trace(cursor: _Cursor, acquisition: Acquisition) -> Spectrum:
    name = cursor.text()
    seconds, first_x, step, points = struct.unpack(">IddI", cursor.take(24))
    y = array_at(cursor.data, cursor.offset, points, ">f4").astype(np.float64)
    cursor.offset += 4 * points
    if not 1e-3 < step < 1e3:
        raise DamagedError(f"its points are {step:g} cm-1 apart")
    # At coarser resolution the step doubles, while the laser stays the helium-neon line.
    laser_cm1 = step * _STEPS_TO_LASER / 2 ** round(np.log2(step / 0.241))
    time = _EPOCH + timedelta(seconds=seconds) if seconds else None
    acquisition = replace(acquisition, time=time, laser_cm1=laser_cm1)
    x = first_x + step * np.arange(points)
    kind = _KINDS.get(name) or guess_kind(x, y, MKS_MIN_BEAM)
    if kind is not Kind.INTERFEROGRAM:
        return Spectrum(name, kind, x, y, "cm-1", str(kind), acquisition)
    sampling = Sampling(
        folding_cm1=laser_cm1,
        window_points=round(laser_cm1 / step),
        usual_apodization="norton-beer-medium",
    )
    x = np.arange(points, dtype=np.float64)
    return Spectrum(name, kind, x, y, "points", "V", acquisition, sampling, name == "igrambkg")
