"""Small files of each format, laid out from the format's description and not by our writers."""

import struct
from dataclasses import replace

import numpy as np

from host.spectra.axis import spacing
from host.spectra.spectrum import Kind, Sampling, Spectrum

X = np.linspace(1000.0, 1099.0, 100)
Y = np.round(0.5 * np.exp(-(((X - 1040) / 3) ** 2)) * 1024) / 1024  # Exact in every encoding.
_OFFSETS = np.arange(-100, 412)
BURST = np.exp(-((_OFFSETS / 4) ** 2)) * np.cos(_OFFSETS)


def _put(size, *fields):
    block = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into(layout, block, offset, *values)
    return bytes(block)


def spc_old(rows=(Y,), points=None, y_type=2):
    multiple = 4 if len(rows) > 1 else 0
    header = _put(
        224,
        (0, "<BBhfff", multiple, 0x4D, 1, points or len(rows[0]), X[0], X[-1]),
        (16, "<BBHBBBB8s", 1, y_type, 1992, 4, 6, 15, 20, b" .25"),
    )
    for row in rows:
        halves = (row * 2**31).astype("<i4").view("<u2").reshape(-1, 2)
        header += _put(32, (1, "b", 1)) + halves[:, ::-1].tobytes()
    return header


def spc_new(rows=(Y,), order="<", values="f4", axis="even", points=None, x_type=1, log=b""):
    exponent = -128 if values == "f4" else 1
    scale = {"f4": 1, "i4": 2**31, "i2": 2**15}[values]
    flags = (values == "i2") | 4 * (len(rows) > 1) | {"even": 0, "shared": 0x80, "own": 0xC0}[axis]
    x_bytes = X.astype(f"{order}f4").tobytes()
    body = x_bytes if axis == "shared" else b""
    for row in rows:
        body += _put(32, (1, "b", exponent), (16, f"{order}I", len(row)))
        body += (x_bytes if axis == "own" else b"") + (row * scale).astype(order + values).tobytes()
    count = 0 if axis == "own" else points or len(X)
    header = _put(
        512,
        (0, "BBBb", flags, 0x4B if order == "<" else 0x4C, 0, exponent),
        (4, f"{order}IddIBB", count, X[0], X[-1], len(rows), x_type, 2),
        (248, f"{order}I", 512 + len(body) if log else 0),
    )
    return (
        header
        + body
        + (_put(64, (0, f"{order}III", 64 + len(log), 4096, 64)) + log if log else b"")
    )


def spc_series(x, rows, z, z_type=4, flags=0x14):
    """Begun at 10:30 on 4 May 2026. `z` gives each subfile's time and the next's."""
    date = 2026 << 20 | 5 << 16 | 4 << 11 | 10 << 6 | 30
    header = _put(
        512,
        (
            0,
            "<BBBbIddIBBBxI",
            flags,
            0x4B,
            0,
            -128,
            len(x),
            x[0],
            x[-1],
            len(rows),
            1,
            2,
            z_type,
            date,
        ),
    )
    return header + b"".join(
        _put(32, (1, "<bHff", -128, index, *times)) + row.astype("<f4").tobytes()
        for index, (row, times) in enumerate(zip(rows, z, strict=True))
    )


def _letters(number, positive, negative):
    digits = str(abs(number))
    return (positive[int(digits[0])] if number >= 0 else negative[int(digits[0]) - 1]) + digits[1:]


def jcamp_table(encoding):
    counts = [round(value * 1024) - 7 for value in Y]
    lines = []
    for start in range(0, len(counts), 10):
        row = counts[start : start + 10]
        squeezed = [_letters(count, "@ABCDEFGHI", "abcdefghi") for count in row]
        if encoding in ("DIF", "DUP"):
            steps = np.diff(counts[start : start + 11]).tolist()
            cells = squeezed[:1] + [_letters(step, "%JKLMNOPQR", "jklmnopqr") for step in steps]
        else:
            plain = {"AFFN": " {:.4E}", "PAC": "{:+d}"}.get(encoding)
            cells = [plain.format(count) for count in row] if plain else squeezed
        line = "".join(cells)
        lines.append(f"{X[start]:g}" + (line.replace("%%%", "%U") if encoding == "DUP" else line))
    if encoding in ("DIF", "DUP"):
        lines.append(f"{X[-1]:g}{squeezed[-1]}")
    return "\n".join(lines)


JCAMP_Y = Y - 7 / 1024


def jcamp(encoding="DUP", table=None, **records):
    header = {
        "TITLE": "made up",
        "JCAMP-DX": "4.24 $$ a remark",
        "DATA TYPE": "INFRARED SPECTRUM",
        "XUNITS": "1/CM",
        "YUNITS": "ABSORBANCE",
        "FIRSTX": X[0],
        "LASTX": X[-1],
        "YFACTOR": 1 / 1024,
        "NPOINTS": len(X),
    } | {label.replace("_", " "): value for label, value in records.items()}
    lines = [f"##{label}= {value}" for label, value in header.items()]
    return "\n".join(
        [*lines, "##XYDATA= (X++(Y..Y))", table or jcamp_table(encoding), "##END=\n"]
    ).encode()


def omnic(points=None, y_code=17, x_code=1):
    header = _put(
        140,
        (4, "<IIIff", points or len(X), x_code, y_code, X[-1], X[0]),
        (36, "<I", 16),
        (48, "<I", 400),
        (80, "<ff", 15798.0, 2.0),
    )
    blocks = {
        2: header,
        27: "Résolution:\t 4,000 de".encode("cp1252"),
        3: Y[::-1].astype("<f4").tobytes(),
        102: (BURST / 2).astype("<f4").tobytes(),
        103: BURST.astype("<f4").tobytes(),
    }
    data = _put(304, (0, "18s", b"Spectral Data File"), (294, "<HI", len(blocks), 86400))
    offset = 304 + 16 * len(blocks)
    for key, block in blocks.items():
        data += _put(16, (0, "<HII", key, offset, len(block)))
        offset += len(block)
    return data + b"".join(blocks.values())


def omnic_series(x=X, rows=(Y, Y / 2), points=None):
    """A spectrum every 15.58 s, from a day after OMNIC's epoch."""
    block = _put(196, (4, "<IIIff", points or len(x), 1, 17, x[-1], x[0]))
    for number, row in enumerate(rows, 1):
        block += _put(100, (0, "<II", 16, 1558 * number)) + row[::-1].astype("<f4").tobytes()
    start = _put(304, (0, "18s", b"Spectral Exte File"), (294, "<HI", 1, 86400))
    return start + _put(22, (0, "<HQII", 301, 326, len(block), 1)) + block


def gasmet(x=X, y=Y, path_cm=500.0, cell_c=180, mbar=990, preamble=b"\nCalcmet\n\x1a"):
    header = _put(
        432,
        (0, "25s", b"GASMET Spectrum Data File"),
        (84, "<BBBxBBH", 41, 29, 10, 6, 8, 2019),
        (92, "<dddH", x[0], x[-1], x[1] - x[0], len(x)),
        (162, "<d", path_cm),
        (180, "<hH", cell_c, mbar),
    )
    return preamble + header + y.astype("<f8").tobytes()


def perkin_elmer(points=None, y_label=b"A"):
    def block(key, body):
        return struct.pack("<hI", key, len(body)) + body

    def words(value):
        return struct.pack("<HH", 29987, len(value)) + value

    members = (
        block(-29825, block(121, block(-29836, words(b"Mon Oct 28 16:08:45 2024")))),
        block(-29838, struct.pack("<Hdd", 29981, X[-1], X[0])),
        block(-29835, struct.pack("<HI", 29995, points or len(X))),
        block(-29833, words(b"cm-1")),
        block(-29832, words(y_label)),
        block(-29828, struct.pack("<HI", 29974, 8 * len(Y)) + Y[::-1].astype("<f8").tobytes()),
    )
    return b"PEPE2D constant interval DataSet file".ljust(44, b"\0") + block(120, b"".join(members))


def hitran(x=X, y=(Y - 0.125) * 1e-19, kelvin=250.0, torr=380.0, points=None):
    header = f"{'C2X':>20}{x[0]:10.4f}{x[-1]:10.4f}{points or len(x):7}{kelvin:7.2f}{torr:6.1f}"
    header += f"{y.max():10.3E} .032{'made up':>15}    air 42"
    lines = ("".join(f"{one:10.3E}" for one in y[at : at + 10]) for at in range(0, len(y), 10))
    return "\n".join([header, *lines, ""]).encode()


def lab(points=None, reference=False):
    def string(text):
        return struct.pack(">I", len(text)) + text

    data = string(b"a comment") + struct.pack(">I", 1 + reference)
    data += string(b"QUANT TPCP") + struct.pack(">I3d", 3, 191, 0.98, 511 if reference else 5.11)
    data += (string(b"conc unit") + struct.pack(">I", 0) if reference else b"") + struct.pack(
        ">I", 3
    )
    for name, first, y in ((b"Main", X[0], Y), (b"igram", 0, BURST / 2), (b"igrambkg", 0, BURST)):
        data += string(name) + struct.pack(">IddI", 86400, first, 1.0, points or len(y))
        data += y.astype(">f4").tobytes()
    return data


def _opus_parameters(**values):
    block = b""
    for key, value in values.items():
        if isinstance(value, str):
            code, raw = 2, value.encode().ljust(len(value) // 4 * 4 + 4, b"\0")
        else:
            code, raw = (
                (0, struct.pack("<i", value))
                if isinstance(value, int)
                else (1, struct.pack("<d", value))
            )
        block += key.encode() + struct.pack("<xhh", code, len(raw) // 2) + raw
    return block + b"END\0\0\0\0\0"


def opus(points=None, code=4, series=False):
    kind = code << 10 | 0b1111 | (2 << 19 if series else 0)
    values = Y.astype("<f4").tobytes()
    if series:  # Version, count, offset, and the sizes of a spectrum, its details and an index.
        each = [values + _put(200, (136, "<dd", start_s, start_s + 2)) for start_s in (0, 2.5)]
        values = struct.pack("<6i", 0, 2, 24, len(values), 200, 0) + b"".join(each)
    status = {"DPF": 1, "NPT": points or len(X), "FXV": X[0], "LXV": X[-1], "CSF": 1.0, "DXU": "WN"}
    blocks = {
        kind | 1 << 4: _opus_parameters(**status, DAT="05/02/2021", TIM="11:44:26.088 (GMT-6)"),
        kind: values,
        3 << 4: _opus_parameters(RES=4.0, NSS=32, APF="NBM", HFL=7899.0),
    }
    offset = 24 + 12 * len(blocks)
    data = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622.0, 24, len(blocks), len(blocks))
    for block_type, block in blocks.items():
        data += struct.pack("<3i", block_type, len(block) // 4, offset)
        offset += len(block)
    return data + b"".join(blocks.values())


def text(separator=",", mark=".", header="", y=Y):
    rows = (f"{a:.2f}{separator}{b}".replace(".", mark) for a, b in zip(X, y, strict=True))
    return header + "\n".join(rows) + "\n"


EACH_FORMAT = {
    "old SPC": spc_old((Y, Y / 2)),
    "new SPC": spc_new(log=b"SCANS = 16\r\nRES = 4\r\n\0"),
    "SPC with own axes": spc_new((Y, Y / 2), values="i2", axis="own"),
    "JCAMP AFFN": jcamp("AFFN"),
    "JCAMP DUP": jcamp("DUP", DATE="97/01/28", TIME="10:00:00", PRESSURE="1 atm"),
    "OMNIC": omnic(),
    "OMNIC series": omnic_series(),
    "Gasmet": gasmet(),
    "PerkinElmer": perkin_elmer(),
    "HITRAN": hitran(),
    "LAB": lab(),
    "OPUS": opus(),
    "OPUS series": opus(series=True),
    "text": text(header="cm-1,absorbance\n").encode(),
}


def interferogram_of(beam, points_before_burst=1024):
    """The single-sided interferogram of a single beam on an even, ascending axis.

    The axis must lie on multiples of its own spacing, as a transform's does. A boxcar transform,
    which the result names as its own, gives the beam back on that axis. For another line shape,
    pass a finely spaced beam and cut or apodize the result.
    """
    step_cm1 = spacing(beam.x)
    first = round(beam.x[0] / step_cm1)
    if step_cm1 <= 0 or first < 0 or abs(beam.x[0] / step_cm1 - first) > 1e-3:
        raise ValueError("the axis must ascend on multiples of its spacing")
    points = 2 ** int(np.ceil(np.log2(first + len(beam.x) - 1)))
    full = np.zeros(points + 1)
    full[first : first + len(beam.y)] = beam.y
    before = min(points_before_burst, points)
    y = np.roll(np.fft.irfft(full), before)[: before + points + 1]
    sampling = Sampling(
        folding_cm1=points * step_cm1,
        band=(float(beam.x[0]), float(beam.x[-1])),
        window_points=points,
    )
    about = replace(beam.acquisition, apodization="boxcar")
    x = np.arange(len(y), dtype=np.float64)
    return Spectrum(beam.name, Kind.INTERFEROGRAM, x, y, "points", "V", about, sampling)
