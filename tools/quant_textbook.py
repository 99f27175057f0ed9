"""The textbook classical least squares script, which the speed benchmark runs as its baseline.

One mid-range reference a gas, a straight baseline for each region, points above 1.0 dropped, and
numpy.linalg.lstsq for each spectrum. It reads SPC itself, so that it owes nothing to ftircart.

Usage: python -m tools.quant_textbook FOLDER LIBRARY.csv OUT.csv
"""

import csv
import struct
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

REGIONS = [(880, 1200), (1850, 1950), (2030, 2230), (2500, 2620), (2780, 3180), (3220, 3380)]
CELL_COLUMN = 5.11 * 1.0 / (191 + 273.15)
OLD_SPC, FLOAT_VALUES = 0x4D, -128


def read_spc(path: Path) -> tuple[Array, Array]:
    data = path.read_bytes()
    if data[1] == OLD_SPC:
        exponent, points, first, last = struct.unpack_from("<hfff", data, 2)
        halves = np.frombuffer(data, "<u2", 2 * int(points), 256).reshape(-1, 2)
        y = halves[:, ::-1].copy().view("<i4")[:, 0] * 2.0 ** (exponent - 32)
    else:
        exponent, points, first, last = struct.unpack_from("<bIdd", data, 3)
        floats = exponent == FLOAT_VALUES
        y = np.frombuffer(data, "<f4" if floats else "<i4", points, 544).astype(float)
        y *= 1 if floats else 2.0 ** (exponent - 32)
    return np.linspace(first, last, len(y)), y


def main(folder: Path, library: Path, out: Path) -> None:
    levels: dict[str, list[dict[str, str]]] = {}
    with library.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            levels.setdefault(row["compound"], []).append(row)
    files = sorted(folder.glob("*.spc"))
    axis, _ = read_spc(files[0])
    x = np.concatenate([axis[(axis >= low) & (axis <= high)] for low, high in REGIONS])
    columns = []
    for rows in levels.values():
        row = rows[len(rows) // 2]
        ppm, path_m, celsius, atm = (
            float(row[name]) for name in ("ppm", "path_m", "temperature_c", "pressure_atm")
        )
        per_ppm = CELL_COLUMN / (ppm * path_m * atm / (celsius + 273.15))
        columns.append(per_ppm * np.interp(x, *read_spc(library.parent / row["file"])))
    for low, high in REGIONS:
        inside = (x >= low) & (x <= high)
        columns += [inside * 1.0, inside * (x - low) / (high - low)]
    design = np.column_stack(columns)
    with out.open("w", encoding="utf-8", newline="") as stream:
        table = csv.writer(stream)
        table.writerow(["file", *(f"{gas}_ppm" for gas in levels)])
        for file in files:
            y = np.interp(x, *read_spc(file))
            table.writerow(
                [file.name, *np.linalg.lstsq(design[y <= 1], y[y <= 1])[0][: len(levels)]]
            )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
