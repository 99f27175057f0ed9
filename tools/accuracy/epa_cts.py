"""FRU, relative path length and CTS agreement on the seven ethylene CTS of EPA's library.

Run as `python -m tools.accuracy.epa_cts ../shared/data/epa`.
"""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import click

from device.arithmetic import STANDARD_MMHG
from host.formats.absorbance import read_absorbance
from host.qa import cts
from host.qa.cts import Standard
from host.qa.protocol import niosh, uncertainty
from host.spectra.spectrum import Conditions

BAND = (850.0, 1065.0)  # As in Method 320 8.1.4.
REFERENCE = "cts0925a"
SAME_SETTING = 1.25  # Band areas closer than this ratio are taken as one setting of the cell.


@dataclass(frozen=True)
class PairFigures:
    fru_percent: float
    agreement_percent: float
    corrected_agreement_percent: float  # For pressure, as PS-15 10.1 has it.
    path_ratio: float


def read_standards(folder: Path) -> dict[str, Standard]:
    """All are of one cylinder. The files give pressure only, so path and temperature are equal."""
    standards = {}
    for file in sorted(folder.glob("cts*.spc")):
        spectrum = read_absorbance(file)
        stated = re.search(r"Pamb = ([\d.]+)", spectrum.acquisition.comment)
        if not stated:
            raise click.ClickException(f"{file} states no pressure")
        cell = Conditions(1.0, 25.0, float(stated[1]) / STANDARD_MMHG)
        standards[file.stem] = Standard(spectrum, cell, ppm=1.0)
    return standards


def compare_pairs(standards: dict[str, Standard]) -> dict[tuple[str, str], PairFigures]:
    """Every pair that was recorded at one setting of the cell."""
    figures = {}
    for first, second in itertools.combinations(standards, 2):
        pair = before, after = standards[first], standards[second]
        areas = [cts.band_area(one.spectrum, BAND) for one in pair]
        if max(areas) < SAME_SETTING * min(areas):
            peaks = {cts.band_peak(one.spectrum, BAND): one.column for one in pair}
            figures[first, second] = PairFigures(
                100 * uncertainty.reproducibility(before.spectrum, after.spectrum, BAND),
                cts.deviation_percent(list(peaks)),
                cts.deviation_percent([peak / column for peak, column in peaks.items()]),
                cts.path_length_m(after, before, [BAND]),
            )
    return figures


def tables(folder: Path) -> list[str]:
    """The rows of the manual's two Markdown tables."""
    standards = read_standards(folder)
    rows = [
        "| spectrum | mmHg | peak | band area, cm⁻¹ | path, appendix H | path, NIOSH B1 |",
        "| --- | --- | --- | --- | --- | --- |",
    ]
    for name, one in standards.items():
        rows.append(
            f"| {name} | {one.conditions.pressure_atm * STANDARD_MMHG:.1f} "
            f"| {cts.band_peak(one.spectrum, BAND):.3f} | {cts.band_area(one.spectrum, BAND):.2f} "
            f"| {cts.path_length_m(one, standards[REFERENCE], [BAND]):.3f} "
            f"| {niosh.path_length_m(one, standards[REFERENCE], BAND):.3f} |"
        )
    rows += [
        "",
        "| pair | FRU | peaks from their mean | the same, pressure-corrected | path ratio |",
        "| --- | --- | --- | --- | --- |",
    ]
    for (first, second), pair in compare_pairs(standards).items():
        rows.append(
            f"| {first}, {second} | {pair.fru_percent:.1f} % | {pair.agreement_percent:.2f} % "
            f"| {pair.corrected_agreement_percent:.2f} % | {pair.path_ratio:.3f} |"
        )
    return rows


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    click.echo("\n".join(tables(folder)))


if __name__ == "__main__":
    main()
