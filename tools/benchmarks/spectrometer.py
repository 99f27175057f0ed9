"""Times the simulated spectrometer: `python -m tools.benchmarks.spectrometer [LIBRARY.csv]`."""

import sys
import tempfile
import time
import timeit
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from host.simulation.optics import Optics
from host.simulation.scenario import make_scenario
from host.simulation.spectrometer import SimulatedSpectrometer


def main(library: Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as workdir:
        start = time.process_time()
        scenario = make_scenario(library, Path(workdir), seed=0)
        spectrometer = SimulatedSpectrometer(scenario.gases, seed=0)
        print(f"set-up: {time.process_time() - start:.2f} s of CPU")
    state = (scenario.stack_ppm, 760, scenario.cell_c, Optics(scenario.path_m), datetime.now(UTC))
    signal = np.ones(2**17)
    scan_s, transform_s = (
        min(timeit.repeat(work, number=20, repeat=5)) / 20
        for work in (lambda: spectrometer.scan(*state), lambda: np.fft.rfft(signal))
    )
    print(f"scan: {scan_s * 1000:.1f} ms, or {scan_s / transform_s:.1f} FFTs of 131,072 points")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
