"""A library of Gaussian bands that obey Beer's law, so that each figure has a closed form."""

import math

import numpy as np

from host.formats.writer import write_spectrum
from host.spectra.spectrum import Conditions
from tests.host.qa.spectra import GAUSSIAN_AREA, gaussian, spectrum

X = np.arange(800, 1500.01, 0.25)
CELL = Conditions(5.0, 191.0, 1.0)
# Each gas's centre, full width and peak absorbance for one ppm in CELL.
BANDS = {
    "target": (1100, 4.0, 0.005),
    "neighbour": (1120, 6.0, 0.001),
    "distant": (1400, 4.0, 0.001),
    "standard": (950, 2.0, 0.003),
}
LEVELS_PPM = {
    "target": (10, 50, 150),
    "neighbour": (100, 500),
    "distant": (100,),
    "standard": (100,),
}
REGIONS = {"target": (1050, 1150), "neighbour": (1100, 1140), "distant": (1350, 1450),
           "standard": (900, 1000)}  # fmt: skip
METHOD = "".join(f"[gases.{gas}]\nregions = [{list(region)}]\n" for gas, region in REGIONS.items())


def area_per_ppm(gas):
    _, width, peak = BANDS[gas]
    return width * peak * GAUSSIAN_AREA


def mean_on_line(gas):
    """The mean absorbance of one ppm, between the points where its band falls to a tenth."""
    reach = math.sqrt(math.log(10))
    return BANDS[gas][2] * math.sqrt(math.pi) * math.erf(reach) / (2 * reach)


def mixture(noise=0.0, seed=0, **ppm):
    y = np.random.default_rng(seed).normal(0, noise, len(X))
    for gas, level in ppm.items():
        centre, width, peak = BANDS[gas]
        y += gaussian(X, centre, width, peak * level)
    return spectrum(y, X)


def ripple(rms):
    """A zero line whose RMS is exact."""
    return spectrum(rms * (-1.0) ** np.arange(len(X)), X)


def write_library(folder):
    rows = ["file,compound,ppm,path_m,temperature_c,pressure_atm"]
    for gas, levels in LEVELS_PPM.items():
        for ppm in levels:
            write_spectrum(mixture(1e-7, len(rows), **{gas: ppm}), folder / f"{gas}{ppm}.spc")
            rows.append(f"{gas}{ppm}.spc,{gas},{ppm},5,191,1")
    (folder / "library.csv").write_text("\n".join(rows), "utf-8")
    (folder / "method.toml").write_text(METHOD, "utf-8")
    return folder
