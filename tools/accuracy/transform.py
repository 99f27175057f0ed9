"""Compare our transforms with the results that the vendors' software stored in the same files.

Usage: python -m tools.accuracy.transform [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

from host.formats.absorbance import interferogram_in, transform_file
from host.formats.reader import read_file
from host.spectra.axis import on_wavenumbers
from host.spectra.ratio import absorbance_from
from host.spectra.spectrum import Kind, Region
from host.spectra.transform import single_beam

# The trace is the vendor's plain transform: peach_juice.0 has a post-processed copy before it.
CASES: dict[str, tuple[int, Region]] = {
    "lab/Ammonia_299.5ppm_5.11m_190C.lab": (0, (800, 3400)),
    "lab/Ethylene_97.44ppm_5.11m_190C.lab": (0, (800, 3400)),
    "opus/brukeropus_file.0": (0, (500, 7000)),
    "opus/peach_juice.0": (1, (500, 4000)),
    "opus/scp_test.0000": (0, (700, 4000)),
    "omnic/ftir_polyethylene_reflectance_adjustment_not_working.spa": (0, (650, 4000)),
    "omnic/spectre.SPA": (0, (400, 4000)),
}
USABLE_ABSORBANCE = 1.0


def rms_difference(path: Path, trace: int, region: Region) -> float:
    """In absorbance; for a single beam, as a share of its peak after one scale factor."""
    file = read_file(path)
    is_beam = file.traces[trace].kind is Kind.SINGLE_BEAM
    theirs = (on_wavenumbers if is_beam else absorbance_from)(file.traces[trace])
    ours = single_beam(interferogram_in(file)) if is_beam else transform_file(file)
    used = (theirs.x >= region[0]) & (theirs.x <= region[1])
    if not is_beam:
        used &= theirs.y < USABLE_ABSORBANCE
    wanted, got = theirs.y[used], np.interp(theirs.x[used], ours.x, ours.y)
    error = (
        (got * (got @ wanted) / (got @ got) - wanted) / wanted.max() if is_beam else got - wanted
    )
    return float(np.sqrt(np.mean(error**2)))


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data/formats")
    for name, (trace, region) in CASES.items():
        rms = rms_difference(folder / name, trace, region)
        print(f"{rms:.1e}  {region[0]:g} to {region[1]:g} cm-1  {name}")


if __name__ == "__main__":
    main()
