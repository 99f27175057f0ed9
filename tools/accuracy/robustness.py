"""Degrade the shared mixtures and their library at random, and count wrong numbers with no flag.

Usage: python -m tools.accuracy.robustness [DATA] [--seed 0] [--rounds 30] [--only KIND] [--list]

A breach is a value over twice its U95 from the truth, with no flag but "below detection".
The status is 1 if 2 in 1,000 such values are breaches, or too few stay usable in a mild fault.
"""

import argparse
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from host.errors import InputError
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library
from host.quant.results import Fit, Flag
from host.spectra.spectrum import Spectrum
from tools.accuracy import degrade
from tools.accuracy.analyze import read_mixtures
from tools.accuracy.cases import CELL

MAX_BREACHES = 0.002
MIN_USABLE = 0.8
SPECTRA_A_ROUND = 4
MILD = {
    "ice of 0.08": partial(degrade.iced, peak=0.08),
    "fringes of 0.002": partial(degrade.fringed, amplitude=0.002),
    "baseline of 0.25": partial(degrade.dimmed, baseline=0.25),
}
SEVERAL = "two or three at once"
KINDS = [
    "clean", *(one.__name__ for one in degrade.OF_SAMPLES), *degrade.OF_LIBRARIES, SEVERAL, *MILD,
]  # fmt: skip

Change = Callable[[Spectrum, degrade.Random], Spectrum]


@dataclass
class Tally:
    values: int = 0
    trusted: int = 0  # With no warning flag.
    present: int = 0
    usable: int = 0  # Present, with an empty flag, and right.
    refused: int = 0  # Spectra.
    widths_percent: list[float] = field(default_factory=list)  # The U95 of those that are usable.
    breaches: list[str] = field(default_factory=list)

    def add(self, fit: Fit, truth: dict[str, float], case: str) -> None:
        for gas, ppm in fit.ppm.items():
            true_ppm, u95_ppm = truth[gas], fit.u95_ppm[gas]
            is_right = abs(ppm - true_ppm) <= 2 * u95_ppm
            is_trusted = fit.flags[gas] in ("", Flag.BELOW_DETECTION)
            self.values += 1
            self.trusted += is_trusted
            self.present += true_ppm > 0
            if true_ppm > 0 and is_right and not fit.flags[gas]:
                self.usable += 1
                self.widths_percent.append(100 * u95_ppm / true_ppm)
            if is_trusted and not is_right:
                self.breaches.append(f"{case}: {gas} {ppm:.4g} ± {u95_ppm:.2g}, not {true_ppm:.4g}")

    def __str__(self) -> str:
        usable = 100 * self.usable / max(self.present, 1)
        width = np.median(self.widths_percent or [np.nan])
        counts = f"{self.values:7}{self.trusted:10}{len(self.breaches):9}{self.refused:8}"
        return f"{counts}{usable:9.0f} %{width:8.1f} %"


def faults_of(kind: str, library: Library, rng: degrade.Random) -> tuple[Library, list[Change]]:
    """One round's library, and what is done to each of its samples."""
    of_samples: dict[str, Change] = {one.__name__: one for one in degrade.OF_SAMPLES}
    names = [kind]
    if kind == SEVERAL:
        every = [*of_samples, *degrade.OF_LIBRARIES]
        names = list(rng.choice(every, rng.integers(2, 4), replace=False))
    for name in (name for name in names if name in degrade.OF_LIBRARIES):
        library = degrade.OF_LIBRARIES[name](library, rng)
    # Light meets these in this order, and the file is cut last.
    order = [*MILD, "iced", "fringed", "dimmed", "coarse", "stretched", "cropped", "holed"]
    changes = of_samples | MILD
    return library, [changes[name] for name in order if name in names]


class Bench:
    def __init__(self, data: Path) -> None:
        self._library = load_library(data / "library" / "library.csv")
        self._analyzer = Analyzer(self._library)
        self._spectra, self._truths = read_mixtures(data)

    def round(self, kind: str, seed: int) -> Iterator[tuple[Analyzer, Spectrum, dict[str, float]]]:
        rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
        library, changes = faults_of(kind, self._library, rng)
        analyzer = self._analyzer if library is self._library else Analyzer(library)
        for index in rng.choice(len(self._spectra), SPECTRA_A_ROUND, replace=False):
            spectrum = self._spectra[index]
            for change in changes:
                spectrum = change(spectrum, rng)
            yield analyzer, spectrum, self._truths[index]

    def tally(self, kind: str, seeds: range) -> Tally:
        tally = Tally()
        for seed in seeds:
            for number, (analyzer, spectrum, truth) in enumerate(self.round(kind, seed)):
                try:
                    tally.add(analyzer.fit(spectrum, CELL), truth, f"seed {seed}.{number}")
                except InputError:
                    tally.refused += 1
        return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    shared = Path(__file__).resolve().parents[3] / "shared" / "data"
    parser.add_argument("data", nargs="?", type=Path, default=shared)
    parser.add_argument("--seed", type=int, default=0, help="the first; each round takes the next")
    parser.add_argument("--rounds", type=int, default=30, help="of each kind")
    parser.add_argument("--only", action="append", choices=KINDS, metavar="KIND")
    parser.add_argument("--list", action="store_true", help="print each breach")
    options = parser.parse_args()
    bench, seeds = Bench(options.data), range(options.seed, options.seed + options.rounds)
    print(f"{'':22} values unflagged breaches refused     usable       U95")
    tallies = {}
    for kind in options.only or KINDS:
        tallies[kind] = tally = bench.tally(kind, seeds)
        print(f"{kind:22}{tally}", flush=True)
        for breach in tally.breaches if options.list else ():
            print(f"    {breach}")
    degraded = [tally for kind, tally in tallies.items() if kind != "clean"]
    breaches = sum(len(one.breaches) for one in degraded)
    trusted = max(sum(one.trusted for one in degraded), 1)
    print(f"Breaches: {breaches} of {trusted}, or {1000 * breaches / trusted:.2f} in 1,000")
    mild = [tallies[kind] for kind in MILD if kind in tallies]
    is_useful = all(one.usable >= MIN_USABLE * one.present for one in mild)
    return 0 if breaches < MAX_BREACHES * trusted and is_useful else 1


if __name__ == "__main__":
    raise SystemExit(main())
