"""An invented spectrometer and invented gases, computed from first principles.

Lorentz lines absorb together on a fine grid and only then meet the line shape, so that they
saturate and overlap as real ones do. None of this shares code with the fit.
"""

from functools import cache
from pathlib import Path

import numpy as np

from host.formats.writer import write_spectrum
from host.quant.library import Library, Reference
from host.spectra.spectrum import Acquisition, Conditions, Kind, Spectrum

CELL = Conditions(path_m=5.0, temperature_c=190.0, pressure_atm=1.0)
CELL_OPTIONS = ("--path", "5m", "--temperature", "190C", "--pressure", "1atm")
FINE_X = 900 + np.arange(2**15) / 32
# Each band's centre, spread, line spacing, line half-width, and depth per ppm in CELL.
BANDS = {
    "damp": [(1500, 150, 7.3, 0.08, 4e-4)],
    "air": [(1600, 110, 7.3, 0.08, 4e-4)],
    "comb": [(1100, 40, 3.8, 0.05, 1e-2)],
    "under": [(1330, 25, 1.7, 0.1, 3e-3)],
    "broad": [(1800, 12, 0.5, 1.5, 2e-4)],
    "stray": [(1000, 12, 2.1, 0.3, 3e-3)],
    "decoy": [(1015, 20, 1.3, 0.3, 3e-3)],
}
LEVELS = {
    "damp": (5000, 15000, 40000, 80000),
    "comb": (10, 30, 100, 250, 600),
    "under": (20, 80, 200),
    "broad": (100,),
}
STACK = {"damp": 30000, "comb": 170, "under": 50, "broad": 60}


@cache
def depth_per_ppm(gas):
    depth = np.zeros_like(FINE_X)
    for centre, spread, spacing, width, peak in BANDS[gas]:
        for offset in np.arange(-2.5 * spread, 2.5 * spread, spacing):
            near = np.abs(FINE_X - centre - offset) < 40 * width + 10
            line = 1 / (1 + ((FINE_X[near] - centre - offset) / width) ** 2)
            depth[near] += peak * np.exp(-((offset / spread) ** 2)) * line
    return depth


def scan(ppm, cell=CELL, *, seed=0, noise=2e-4, resolution=0.5, stretch=0.0, slope=0.0, says=True):
    density = cell.path_m * cell.pressure_atm / (cell.temperature_c + 273.15) / (5 / 463.15)
    depth = sum((density * level * depth_per_ppm(gas) for gas, level in ppm.items()), 0 * FINE_X)
    u = np.fft.rfftfreq(len(FINE_X), 1 / 32) * resolution
    window = (0.152442 - 0.136176 * (1 - u**2) + 0.983734 * (1 - u**2) ** 2) * (u <= 1)
    stride = 8 * int(resolution / 0.5)
    seen = np.fft.irfft(np.fft.rfft(np.exp(-depth)) * window)[::stride]
    seen += np.random.default_rng(seed).normal(0, noise * np.log(10), len(seen))
    y = -np.log10(seen.clip(1e-5)) + slope * np.linspace(0, 1, len(seen))
    shape = (resolution, "norton-beer-medium") if says else (None, None)
    about = Acquisition(None, *shape, synthetic=True)
    return Spectrum("scan", Kind.ABSORBANCE, FINE_X[::stride] * (1 + stretch), y, acquisition=about)


def reference(gas, ppm, holds=None, **optics):
    spectrum = scan(holds or {gas: ppm}, seed=int(ppm) + sum(gas.encode()), noise=3e-5, **optics)
    return Reference(Path(f"{gas}_{ppm}.spc"), gas, ppm, CELL, spectrum)


def library(levels=LEVELS, **optics):
    references = [reference(gas, ppm, **optics) for gas in levels for ppm in levels[gas]]
    return Library(Path("invented.csv"), references)


def write_library(folder, references):
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["file,compound,ppm,path_m,temperature_c,pressure_atm"]
    for number, one in enumerate(references):
        name = f"{number}_{one.ppm}.spc"
        write_spectrum(one.spectrum, folder / name)
        lines.append(f"{name},{one.compound},{one.ppm},5,190,1")
    (folder / "library.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "library.csv"


def vendor_folder(folder):
    """A subfolder for each gas. Nothing names the second gas, or the pressure."""
    files = {f"CO/{ppm} ppm": ("comb", ppm) for ppm in (10, 30, 100)}
    files["CO/Carbon monoxide_250ppm"] = ("comb", 250)
    files |= {f"Bottle 7/ref_{ppm:03}ppm": ("under", ppm) for ppm in LEVELS["under"]}
    for name, level in (files | {"BKG_0001": ("comb", 0)}).items():
        path = folder / "5m 190C" / f"{name}.spc"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_spectrum(reference(*level).spectrum, path)
    (folder / "notes.txt").write_text("Shipped on Monday.", encoding="utf-8")
    return folder
