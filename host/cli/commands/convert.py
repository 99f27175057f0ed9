"""ftircart convert"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from device.rules import DEFAULT_RULES, RULE_SETS
from host.cli.options import PATH, NumberRange
from host.cli.status import FAILED
from host.errors import InputError
from host.inputs.output import printable, refuse_existing, refuse_inputs
from host.inputs.units import parse_positive

if TYPE_CHECKING:
    from host.formats.contents import SpectrumFile
    from host.spectra.deresolve import CtsCheck

_ETHYLENE_BAND = (800.0, 1150.0)
_CTS_MATCH = RULE_SETS[DEFAULT_RULES].limits["cts.match"]


@click.command("convert")
@click.argument("file", type=PATH)
@click.option("--out", required=True, type=PATH, help="A .csv, .spc or .jdx file.")
@click.option("--trace", type=click.IntRange(1), default=1, help="Its number in `ftircart info`.")
@click.option("--split", is_flag=True, help="Write each spectrum of a series: OUT_0001.spc and on.")
@click.option("--absorbance", is_flag=True, help="Write absorbance on ascending cm-1.")
@click.option("--background", type=PATH, help="Ratio against this, or subtract it.")
@click.option("--resolution", metavar="CM-1", help="De-resolve to this (Protocol appendix K).")
@click.option("--apodization", metavar="NAME", help="For --resolution [norton-beer-medium].")
@click.option("--zero-fill", type=click.IntRange(1, 16), help="For --resolution [1: none].")
@click.option("--cts", type=PATH, help="A CTS from your instrument, for the 5 % check of K.3.")
@click.option("--reference-cts", type=PATH, help="The CTS that belongs with FILE [FILE itself].")
@click.option(
    "--cts-scale",
    metavar="FACTOR",
    type=NumberRange(1e-6, 1e6),
    help="Your CTS's ppm x path x pressure / kelvin, over the reference CTS's [1].",
)
@click.option(
    "--region",
    "regions",
    type=(float, float),
    multiple=True,
    metavar="LOW HIGH",
    help="Where to compare the CTS; may be repeated [800 1150, for ethylene].",
)
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(
    file: Path,
    out: Path,
    trace: int,
    split: bool,
    absorbance: bool,
    background: Path | None,
    resolution: str | None,
    apodization: str | None,
    zero_fill: int | None,
    cts: Path | None,
    reference_cts: Path | None,
    cts_scale: float | None,
    regions: tuple[tuple[float, float], ...],
    force: bool,
) -> None:
    """Write a spectrum as CSV, SPC or JCAMP-DX, and de-resolve it if asked.

    Values stay as stored, unless --absorbance, --background or --resolution is given.
    The status is 1 if the check against --cts fails.

    \b
    Example:
      ftircart convert sample.0 --out sample.csv
      ftircart convert run.srs --split --out scans/run.spc
      ftircart convert nh3.spc --resolution 1 --out nh3_1cm.spc
    """
    from host.formats.absorbance import absorbance_of, read_absorbance
    from host.formats.reader import read_file
    from host.formats.writer import write_spectrum
    from host.spectra.apodization import DEFAULT_APODIZATION
    from host.spectra.deresolve import check_cts, deresolve
    from host.spectra.lineshape import line_shape

    if not resolution and (apodization or zero_fill or cts):
        remedy = "Give your instrument's, in cm-1"
        raise InputError("--resolution", "de-resolution needs it", remedy)
    if not cts and (reference_cts or cts_scale or regions):
        raise InputError("--cts", "the check needs it", "Give a CTS measured on your instrument")
    refuse_inputs(out, (file, background, cts, reference_cts))
    if split and (trace > 1 or resolution):
        raise click.UsageError("--split takes neither --trace nor --resolution.")
    if split:
        _split(read_file(file), out, absorbance, background, force)
        return
    contents = _with_main_trace(read_file(file), trace)
    spectrum, checks = contents.traces[0], []
    if absorbance or background or resolution:
        spectrum = absorbance_of(contents, read_file(background) if background else None)
    if resolution:
        resolution_cm1 = parse_positive(resolution, "cm1", "--resolution")
        apodization = apodization or DEFAULT_APODIZATION
        before = line_shape(spectrum)
        spectrum = deresolve(spectrum, resolution_cm1, apodization, zero_fill or 1)
        click.echo(f"De-resolved from {before} to {line_shape(spectrum)}.")
        if cts:
            standard = spectrum
            if reference_cts:
                standard = deresolve(read_absorbance(reference_cts), resolution_cm1, apodization)
            test, scale = read_absorbance(cts), cts_scale or 1
            checks = [check_cts(standard, test, one, scale) for one in regions or [_ETHYLENE_BAND]]
    write_spectrum(spectrum, out, force)
    for warning in contents.warnings:
        click.echo(printable(f"Note: {warning}."), err=True)
    click.echo(printable(f"Wrote {out}: {spectrum.kind}, {len(spectrum.x)} points."))
    for check in checks:
        click.echo(_verdict(check))
    if not all(map(_passed, checks)):
        click.echo("Check the scale, the apodization, and that both CTS were equally hot.")
        raise SystemExit(FAILED)


def _split(
    contents: "SpectrumFile", out: Path, absorbance: bool, background: Path | None, force: bool
) -> None:
    from host.formats.absorbance import absorbance_of
    from host.formats.reader import read_file
    from host.formats.writer import write_spectrum

    zero, digits = read_file(background) if background else None, max(len(str(contents.spectra)), 4)
    paths = [out.with_stem(f"{out.stem}_{n + 1:0{digits}}") for n in range(contents.spectra)]
    for path in paths:  # Before any is written.
        refuse_inputs(path, (contents.path, background))
        refuse_existing(path, force)
    for index, path in enumerate(paths):
        one = contents.spectrum(index)
        write_spectrum(
            absorbance_of(one, zero) if absorbance or zero else one.traces[0], path, force
        )
    for warning in contents.warnings:
        click.echo(printable(f"Note: {warning}."), err=True)
    click.echo(printable(f"Wrote {len(paths)} files, {paths[0]} to {paths[-1].name}."))


def _with_main_trace(contents: "SpectrumFile", number: int) -> "SpectrumFile":
    traces = contents.traces
    if number > len(traces):
        cause = f"there is no trace {number}"
        raise InputError(contents.path, cause, f"Choose from 1 to {len(traces)}")
    if len(traces) > 1:
        options = "--trace and --split" if contents.spectra > 1 else "--trace"
        click.echo(f"Note: this is trace {number} of {len(traces)}; see {options}.", err=True)
    if number <= contents.spectra:
        return contents.spectrum(number - 1)
    others = list(contents.spectrum(0).traces)
    return replace(contents, traces=[others.pop(number - contents.spectra), *others])


def _passed(check: "CtsCheck") -> bool:
    return _CTS_MATCH.allows(100 * check.ratio)


def _verdict(check: "CtsCheck") -> str:
    low, high = check.region
    return (
        f"CTS check {'passed' if _passed(check) else 'failed'} from {low:g} to {high:g} cm-1: "
        f"{100 * check.ratio:.1f} %, limit {_CTS_MATCH.maximum:g} % ({_CTS_MATCH.clause}). "
        f"RMSD {check.rmsd:.2g}, band area {check.band_area:.3g}, "
        f"{check.points_per_cm1:.3g} points per cm-1."
    )
