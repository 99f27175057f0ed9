"""The structures and codes of SPC, from Galactic's SPC.H. Fields we do not use are padding."""

import struct

from host.spectra.spectrum import Kind

NEW_LITTLE_ENDIAN, NEW_BIG_ENDIAN, OLD = VERSIONS = (0x4B, 0x4C, 0x4D)
FLOAT_EXPONENT = -128

# Flags, version, exponent, points, first and last x, x and y type, year to minute,
# resolution, comment.
OLD_HEADER = struct.Struct("<BBhfffBBHBBBB8s32x130s30x")
# Flags, version, experiment, exponent, points, first and last x, subfiles, x, y and z type,
# date, resolution, comment, offset of the log, step in z.
NEW_HEADER = {order: struct.Struct(f"{order}BBBbIddIBBBxI9s43x130s30xI60xf196x") for order in "<>"}
# Exponent, z, the next z, points.
SUBFILE_HEADER = {order: struct.Struct(f"{order}xb2xff4xI12x") for order in "<>"}
# Size on disk, size in memory, offset of the text.
LOG_HEADER = {order: struct.Struct(f"{order}III52x") for order in "<>"}


class HeaderFlag:
    SHORT_Y = 0x01
    MULTIPLE = 0x04
    OWN_Z = 0x18  # In any order, or ascending. Otherwise z is evenly spaced.
    OWN_X = 0x40
    EXPLICIT_X = 0x80


X_UNITS = {1: "cm-1", 2: "um", 3: "nm", 22: "points"}
Z_SECONDS = {0: 1, 4: 1, 5: 60, 23: 86_400, 25: 1e-3, 30: 3600}  # 0 is "arbitrary".
Y_UNITS: dict[int, tuple[Kind | None, str]] = {  # None: the code does not settle the kind.
    0: (None, "arbitrary"),
    1: (Kind.INTERFEROGRAM, "interferogram"),
    2: (Kind.ABSORBANCE, "absorbance"),
    3: (Kind.OTHER, "Kubelka-Munk"),
    4: (None, "counts"),
    5: (None, "V"),
    10: (Kind.ABSORBANCE, "log(1/R)"),
    11: (Kind.PERCENT_TRANSMITTANCE, "%"),
    12: (None, "intensity"),
    13: (None, "relative intensity"),
    14: (Kind.SINGLE_BEAM, "energy"),
    128: (Kind.TRANSMITTANCE, "transmission"),
    129: (Kind.REFLECTANCE, "reflectance"),
    130: (Kind.SINGLE_BEAM, "single beam"),
    131: (Kind.OTHER, "emission"),
}
