"""ftircart transform"""

from pathlib import Path

import click

from host.cli.options import PATH
from host.inputs.output import printable, refuse_inputs
from host.inputs.units import parse_positive


@click.command("transform")
@click.argument("file", type=PATH)
@click.option("--out", required=True, type=PATH, help="A .csv, .spc or .jdx file.")
@click.option("--background", type=PATH, help="By default, the one stored in FILE.")
@click.option(
    "--apodization",
    metavar="NAME",
    help="boxcar, triangular, happ-genzel, hann, norton-beer-weak, -medium or -strong, "
    "blackman-harris-3 or -4.",
)
@click.option("--resolution", metavar="CM-1", help="Cut the interferograms short to give this.")
@click.option("--zero-fill", type=click.IntRange(1, 16), help="1 is none; 2 doubles the points.")
@click.option(
    "--folding",
    metavar="CM-1",
    help="The highest wavenumber sampled: 15798 for a sample at every zero crossing of the "
    "laser, 7899 for one each fringe.",
)
@click.option("--single-beam", "beam_only", is_flag=True, help="Use no background.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(
    file: Path,
    out: Path,
    background: Path | None,
    apodization: str | None,
    resolution: str | None,
    zero_fill: int | None,
    folding: str | None,
    beam_only: bool,
    force: bool,
) -> None:
    """Turn an interferogram into absorbance, with Mertz phase correction.

    Settings that you leave out are the file's own. A file that was saved as a single beam,
    with no background, is transformed to a single beam again.

    \b
    Example:
      ftircart transform sample.spc --background nitrogen.spc --out absorbance.spc
    """
    from host.formats.absorbance import interferogram_in, stored_background, transform_file
    from host.formats.reader import read_file
    from host.formats.writer import write_spectrum
    from host.spectra.axis import within
    from host.spectra.spectrum import Kind
    from host.spectra.transform import settings_for, single_beam

    if beam_only and background:
        raise click.UsageError("--single-beam takes no --background.")
    refuse_inputs(out, (file, background))
    contents = read_file(file)
    interferogram = interferogram_in(contents)
    settings = settings_for(
        interferogram,
        apodization,
        parse_positive(resolution, "cm1", "--resolution") if resolution else None,
        zero_fill,
        parse_positive(folding, "cm1", "--folding") if folding else None,
    )
    has_background = background or stored_background(contents, Kind.INTERFEROGRAM)
    if beam_only or (contents.traces[0].kind is Kind.SINGLE_BEAM and not has_background):
        spectrum = single_beam(interferogram, settings)
        spectrum = within(spectrum, spectrum.sampling.band or (0, settings.folding_cm1))
        if not beam_only:
            click.echo("Note: with no --background, this is a single beam.", err=True)
    else:
        spectrum = transform_file(contents, read_file(background) if background else None, settings)
    write_spectrum(spectrum, out, force)
    if not (folding or interferogram.sampling.folding_cm1):
        assumed = f"--folding {settings.folding_cm1:g} assumed"
        click.echo(f"Note: the file does not say how it was sampled; {assumed}.", err=True)
    summary = (
        f"{spectrum.kind}, {len(spectrum.x)} points, {settings.resolution_cm1:.3g} cm-1, "
        f"{settings.apodization}, zero filling {settings.zero_fill}"
    )
    click.echo(printable(f"Wrote {out}: {summary}."))
