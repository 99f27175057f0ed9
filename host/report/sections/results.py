"""Concentrations and emission rates: in brief for the first page, and run by run."""

from collections.abc import Iterator
from statistics import fmean

from device.limits import FAIL, PASS
from host.emissions.results import BASES, Emissions, GasResult, Values
from host.emissions.settings import Basis
from host.quant.results import decimals
from host.report.document import Banner, Block, Cell, Mark, Number, Row, Table, Text, as_number
from host.report.findings import Findings
from host.report.sections import cells
from host.report.tables import file_name, fitted_gases

_MAX_RUN_COLUMNS = 4
_MAX_GAS_COLUMNS = 6
_PERMIT = {PASS: Mark("within", "good"), FAIL: Mark("EXCEEDED", "bad")}


def brief(found: Findings) -> Iterator[Block]:
    if not (emissions := found.emissions):
        return
    by_run = 1 < len(found.runs) <= _MAX_RUN_COLUMNS
    wet, *others = _headings(emissions).values()
    others = [f"Mean, {heading}" for heading in others]
    headings = [
        "Gas",
        *(f"{run.name}, {wet}" for run in found.runs if by_run),
        *(f"Mean, {wet}", "U95, ppm", *others, "Below detection", "CF", "Permit limit", "Permit"),
    ]
    rows: list[Row] = []
    for gas in emissions.gases:
        u95_ppm = fmean(run.u95_ppm[gas.gas] for run in found.runs) * gas.correction_factor
        below = sum(run.below_detection for run in gas.runs)
        mean, *rest = _values(found, gas.mean, below, u95_ppm)
        runs = [_values(found, run.values, run.below_detection, u95_ppm)[0] for run in gas.runs]
        rows.append(
            [
                *(gas.gas, *(runs if by_run else ()), mean, Number(u95_ppm, decimals(u95_ppm))),
                *rest,
                f"{below} of {sum(run.spectra for run in gas.runs)}" if below else "",
                None if gas.correction_factor == 1 else gas.correction_factor,
                *_permit(found, gas),
            ]
        )
    title = cells.labelled(found, "What was found")
    yield Table(title, headings, rows, _note(found, emissions)).trimmed()
    if over := [one.gas for one in emissions.gases if one.permit and one.permit.verdict == FAIL]:
        yield Banner(
            "PERMIT LIMIT EXCEEDED", f"The mean is above its limit for {', '.join(over)}.", "bad"
        )


def _headings(emissions: Emissions) -> dict[Basis, str]:
    at_o2 = f"ppm dry at {emissions.reference_o2_percent or 0:g} % O2"
    return dict(zip(BASES, ("ppm wet", "ppm dry", at_o2, "lb/h", "kg/h"), strict=True))


def _values(found: Findings, values: Values, below: int, u95_ppm: float) -> list[Cell]:
    """A mean in which detection limits stand for readings is only an upper bound."""
    prefix = "< " if below and _counts_limits(found) else ""
    wet, *others = (as_number(values[basis]) for basis in BASES)
    return [
        wet and Number(wet.value, decimals(u95_ppm), prefix),
        *(one and Number(one.value, one.decimals, prefix) for one in others),
    ]


def _counts_limits(found: Findings) -> bool:
    return bool(found.job.test and found.job.test.emissions.below_detection == "detection-limit")


def _permit(found: Findings, gas: GasResult) -> tuple[Cell, Cell]:
    assert found.job.test and found.emissions
    limit = found.job.test.emissions.of(gas.gas).limit
    if not limit or not gas.permit:
        return None, None
    verdict = _PERMIT.get(gas.permit.verdict, Mark("not judged", "caution"))
    return f"{limit.value:g} {_headings(found.emissions)[limit.unit]}", verdict


def _note(found: Findings, emissions: Emissions) -> str:
    gases, count = emissions.gases, len(found.runs)
    notes = [f"Means are over {count} runs, each counting once."] * (count > 1)
    notes.append("U95 is half the 95 % interval of the wet result.")
    notes += emissions.notes
    if _counts_limits(found) and any(gas.detection != "above" for gas in gases):
        notes.append("< marks a mean that includes such a value.")
    if any(gas.correction_factor != 1 for gas in gases):
        notes.append("Results are already multiplied by the validation's correction factor, CF.")
    if lacking := dict.fromkeys(what for gas in gases for run in gas.runs for what in run.missing):
        notes.append(f"Figures that are left out need {', '.join(lacking)}.")
    notes += [
        f"Permit, {gas.gas}: {gas.permit.note}." for gas in gases if gas.permit and gas.permit.note
    ]
    return " ".join(notes)


def blocks(found: Findings) -> Iterator[Block]:
    if not found.runs:
        return
    yield _runs(found)
    if found.emissions:
        yield _by_run(found, found.emissions)
        yield Text(
            "Dry = wet / (1 − H2O). At reference O2 = dry × (20.9 − reference) / (20.9 − O2). "
            "lb/h = ppm × molar mass × scfm × 60 / 385.1 million, with ppm and flow both dry or "
            "both wet, at 68 °F and 29.92 inHg. U95 comes from the fit, and is not taken "
            "to shrink with averaging; the Protocol's overall uncertainty is under Uncertainty.",
            "muted",
        )
    yield _other_gases(found)
    if found.job.program != "cem":
        yield from _samples(found)


def _runs(found: Findings) -> Table:
    gases = found.emissions.gases if found.emissions else ()
    stacks = {run.name: run.stack for run in gases[0].runs} if gases else {}
    rows: list[Row] = []
    for run in found.runs:
        stack = stacks.get(run.name)
        crews = (
            (stack.flow_dscfm, stack.flow_wscfm, stack.o2_percent, stack.h2o_percent)
            if stack
            else (None,) * 4
        )
        times = found.time(run.start_s), found.time(run.end_s)
        rows.append((run.name, *times, Number(run.minutes, 1), len(run.samples), *crews))
    headings = (
        *("Run", "First spectrum began", "Last spectrum ended", "Minutes", "Independent samples"),
        *("Flow, dscfm", "Flow, wscfm", "O2, % dry", "H2O, %"),
    )
    table = found.job.test and found.job.test.flow_table
    note = (
        f"Flow and O2 are from {table.name}. Moisture is too if it gives any, or else the FTIR's."
        if table
        else "No flow or O2 data were given. Any moisture is the FTIR's."
    )
    return Table("Runs", headings, rows, note).trimmed()


def _by_run(found: Findings, emissions: Emissions) -> Table:
    rows: list[Row] = []
    for gas in emissions.gases:
        u95s = [run.u95_ppm[gas.gas] * gas.correction_factor for run in found.runs]
        parts = [(run.name, run.values, run.below_detection, run.spectra) for run in gas.runs]
        parts.append(("Mean", gas.mean, sum(one[2] for one in parts), sum(one[3] for one in parts)))
        for (name, values, below, count), u95 in zip(parts, [*u95s, fmean(u95s)], strict=True):
            wet, *others = _values(found, values, below, u95)
            numbers = wet, Number(u95, decimals(u95)), *others
            constants = gas.correction_factor, gas.molar_mass_g_mol
            run = Mark(name, "plain") if values is gas.mean else name
            rows.append((gas.gas, run, *numbers, f"{below} of {count}", *constants))
    wet_heading, *other_headings = _headings(emissions).values()
    headings = (
        "Gas",
        "Run",
        wet_heading,
        "U95, ppm",
        *other_headings,
        "Below detection",
        "CF",
        "g/mol",
    )
    title = cells.labelled(found, "Emission results")
    return Table(title, headings, rows, _note(found, emissions)).trimmed()


def _other_gases(found: Findings) -> Table:
    fits = found.fits
    rows: list[Row] = []
    for gas in fitted_gases(found.job):
        u95_ppm = fmean(run.u95_ppm[gas] for run in found.runs)
        mean_ppm = fmean(run.mean_ppm[gas] for run in found.runs)
        detected = sum(fit.ppm[gas] >= fit.detection_limit_ppm[gas] for fit in fits)
        rows.append(
            (
                *(gas, "analyte" if gas in found.analytes else "other"),
                *(Number(ppm, decimals(u95_ppm)) for ppm in (mean_ppm, u95_ppm)),
                fmean(fit.detection_limit_ppm[gas] for fit in fits),
                f"{detected} of {len(fits)}",
            )
        )
    headings = (
        "Gas",
        "Role",
        "Mean, ppm wet",
        "U95, ppm",
        "Detection limit in the cell",
        "Detected in",
    )
    note = "As measured: with no correction factor, and nothing put in place of low values."
    return Table(cells.labelled(found, "Every gas that was fitted"), headings, rows, note)


def _samples(found: Findings) -> Iterator[Table]:
    for gases in cells.in_groups(found.analytes, _MAX_GAS_COLUMNS):
        rows: list[Row] = [
            (
                *(run.name, found.time(scan.time_s), file_name(scan)),
                *(Number(scan.ppm(gas), decimals(scan.fit.u95_ppm[gas])) for gas in gases),
                "; ".join(f"{gas}: {flag}" for gas in gases if (flag := scan.fit.flags[gas])),
            )
            for run in found.runs
            for scan in run.samples
            if scan.fit
        ]
        title = cells.labelled(found, "The independent samples, in ppm wet in the cell")
        note = "Every other spectrum's result is in results.csv."
        yield Table(title, ("Run", "Time", "Spectrum file", *gases, "Flags"), rows, note).trimmed()
