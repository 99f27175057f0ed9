"""Compare EPA's 0.25 cm-1 ethylene CTS, de-resolved, with the ethylene of an MKS at 190 °C.

Usage: python -m tools.accuracy.deresolve [FOLDER]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from host.formats.absorbance import interferogram_in, read_absorbance, transform_file
from host.formats.reader import read_file
from host.spectra.axis import within
from host.spectra.deresolve import CtsCheck, check_cts, deresolve
from host.spectra.spectrum import Spectrum
from host.spectra.transform import settings_for

BAND = (800.0, 1150.0)
Q_BRANCH_CM1 = 949.4
APODIZATION = "norton-beer-medium"
MKS_FILE = "formats/lab/Ethylene_97.44ppm_5.11m_190C.lab"


def best_agreement(standard: Spectrum, test: Spectrum) -> tuple[CtsCheck, float]:
    """The check at equal band areas and the best shift; EPA's files give no path or ppm."""
    scale = check_cts(test, test, BAND).band_area / check_cts(standard, standard, BAND).band_area
    checks = {
        float(shift): check_cts(replace(standard, x=standard.x + shift), test, BAND, scale)
        for shift in np.arange(-0.3, 0.3, 0.01)
    }
    shift_cm1 = min(checks, key=lambda shift: checks[shift].rmsd)
    return checks[shift_cm1], shift_cm1


def wing_share(spectrum: Spectrum) -> float:
    """The share of the band more than 70 cm-1 from its centre, which grows with temperature."""
    band = within(spectrum, BAND)
    ends = [np.median(band.y[:70]), np.median(band.y[-70:])]
    y = band.y - np.interp(band.x, BAND, ends)
    return float(y[np.abs(band.x - Q_BRANCH_CM1) > 70].sum() / y.sum())


def against_truncation(path: Path, resolution_cm1: float) -> CtsCheck:
    """Our de-resolution of a spectrum, against appendix K's truncation of its interferograms."""
    file = read_file(path)
    ours = deresolve(transform_file(file), resolution_cm1, APODIZATION)
    settings = settings_for(interferogram_in(file), APODIZATION, ours.acquisition.resolution_cm1)
    return check_cts(ours, transform_file(file, settings=settings), BAND)


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data")
    mks = read_absorbance(folder / MKS_FILE)
    epa = {
        path.stem: deresolve(read_absorbance(path), 0.5, APODIZATION)
        for path in sorted(folder.glob("epa/cts*.spc"))
    }
    pairs = [(name, "MKS") for name in epa]
    pairs += [("cts0316b", "cts0318b"), ("cts0318b", "cts0325a"), ("cts0925a", "cts1024a")]
    print("standard  test      K.3.4   RMSD/mean  RMSD/peak  shift  wings")
    for name, other in pairs:
        test = epa.get(other, mks)
        check, shift_cm1 = best_agreement(epa[name], test)
        print(
            f"{name}  {other:8}  {check.ratio:6.1%}  {check.relative_rmsd:9.1%}  "
            f"{check.rmsd / within(test, BAND).y.max():9.2%}  {shift_cm1:+.2f}  "
            f"{wing_share(epa[name]):.1%}"
        )
    print(f"MKS wings: {wing_share(mks):.1%}")
    for resolution_cm1 in (1, 2):
        check = against_truncation(folder / MKS_FILE, resolution_cm1)
        print(f"MKS at {resolution_cm1} cm-1, against truncated interferograms: {check.ratio:.2%}")


if __name__ == "__main__":
    main()
