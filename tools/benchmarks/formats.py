"""Time the reading of SPC against spc-io, and the polling of a large folder against a plain scan.

Usage: python -m tools.benchmarks.formats
"""

import importlib
import os
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from host.formats.absorbance import read_absorbance
from host.formats.writer import write_spectrum
from host.inputs.watch import FolderWatcher
from host.spectra.spectrum import Acquisition, Kind, Spectrum

POINTS = 12_000
WATCHED_FILES = 50_000


def cpu_ms(work: Callable[[], object], repeats: int, pause_s: float = 0) -> float:
    start_s = time.process_time()
    for _ in range(repeats):
        work()
        time.sleep(pause_s)
    return 1000 * (time.process_time() - start_s) / repeats


def time_reading(path: Path) -> None:
    peer = importlib.import_module("spc_io")
    x = np.linspace(600, 3500, POINTS)
    about = Acquisition(datetime.now(UTC))
    write_spectrum(Spectrum("timed", Kind.ABSORBANCE, x, np.sin(x) ** 2, acquisition=about), path)

    def read_with_peer() -> None:
        with path.open("rb") as stream:
            peer.SPC.from_bytes_io(stream)

    ours_ms, peer_ms = cpu_ms(lambda: read_absorbance(path), 2000), cpu_ms(read_with_peer, 200)
    print(f"SPC of {POINTS} points: {ours_ms:.2f} ms, {ours_ms / peer_ms:.2f} of spc-io's time")


def time_polling(folder: Path, subfolders: int) -> None:
    days = [folder / str(day) for day in range(subfolders)] or [folder]
    for day in days:
        day.mkdir(parents=True)
    for number in range(WATCHED_FILES):
        (days[number % len(days)] / f"{number}.spc").touch()
    watcher = FolderWatcher(folder, skip_existing=True)
    ours_ms = cpu_ms(watcher.poll, 100, pause_s=0.1)
    scan_ms = cpu_ms(lambda: [entry.stat() for day in days for entry in os.scandir(day)], 3)
    print(
        f"Idle poll of {WATCHED_FILES} files in {len(days)} folders, ten a second: "
        f"{ours_ms:.1f} ms, {ours_ms / scan_ms:.2f} of a full scan's time"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        time_reading(Path(folder) / "timed.spc")
        time_polling(Path(folder) / "flat", 0)
        time_polling(Path(folder) / "dated", 365)


if __name__ == "__main__":
    main()
