"""The gases of a simulated test: what the stack and the cylinders hold, and the library."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from host.quant.library import load_library
from host.simulation.casting import Audition, Cast, cast_library
from host.simulation.measured import INVENTED_GAS, INVENTED_PPM, MeasuredGases
from host.simulation.spectrometer import Gases
from host.simulation.synthetic import REFERENCE_CELL, SyntheticGases, write_library
from host.spectra.spectrum import Conditions

STACK_SPREAD = 0.1  # Each stack level varies by up to this fraction with the seed.

_SYNTHETIC_CAST = Cast(
    cts_gas="C2H4",
    cts_ppm=100.0,
    tracer="SF6",
    analytes=("CO", "NO", "NH3", "HCl"),
    water="H2O",
    stack_ppm={"H2O": 8e4, "CO2": 9e4, "CO": 45.0, "NO": 80.0, "NH3": 20.0, "HCl": 20.0},
    spike_ppm={"SF6": 4.0, "CO": 600.0, "NO": 1100.0, "NH3": 270.0, "HCl": 270.0},
)
_SYNTHETIC_UNKNOWN = ("CH2O", 40.0)


@dataclass(frozen=True)
class Scenario:
    library: Path
    gases: Gases
    path_m: float
    cell_c: float
    cts_gas: str
    cts_ppm: float
    tracer: str
    analytes: tuple[str, ...]
    water: str | None
    stack_ppm: dict[str, float]
    spike_ppm: dict[str, float]
    detection_limit_ppm: dict[str, float]
    unknown_gas: str
    unknown_ppm: float
    synthetic: bool  # Whether the library is. The scans always are.


def make_scenario(library: Path | None, workdir: Path, seed: int) -> Scenario:
    """With no library, a synthetic one is written under `workdir`."""
    gases: Gases
    if library is None:
        gases = SyntheticGases()
        library = write_library(gases, workdir / "synthetic-library")
        cell, cast, unknown, synthetic = REFERENCE_CELL, _SYNTHETIC_CAST, _SYNTHETIC_UNKNOWN, True
    else:
        gases = MeasuredGases(load_library(library))
        cells = [reference.conditions for reference in gases.library.references]
        cell = Conditions(
            median(one.path_m for one in cells),
            round(median(one.temperature_c for one in cells)),
            1,
        )
        audition = Audition(gases, cell)
        cast = cast_library(gases, audition)
        first = cast.analytes[0]
        gases.invent_gas(audition.clearest_cm1(first, cast.stack_ppm[first]), cell)
        unknown, synthetic = (INVENTED_GAS, INVENTED_PPM), gases.library.synthetic
    rng = np.random.default_rng([seed % 2**64, 1])
    stack_ppm = {
        gas: ppm * (1 + rng.uniform(-STACK_SPREAD, STACK_SPREAD))
        for gas, ppm in cast.stack_ppm.items()
    }
    return Scenario(
        library,
        gases,
        cell.path_m,
        cell.temperature_c,
        cast.cts_gas,
        cast.cts_ppm,
        cast.tracer,
        cast.analytes,
        cast.water,
        stack_ppm,
        dict(cast.spike_ppm),
        {gas: float(f"{cast.stack_ppm[gas] / 4:.2g}") for gas in cast.analytes},
        *unknown,
        synthetic,
    )
