"""Packs a job for independent analysis (PS-15 9.3)."""

from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from host.errors import InputError
from host.inputs.output import Rows, csv_bytes, printable, replacing
from host.job.history import Job
from host.job.model import Scan
from host.quant.results import result_cells, result_columns
from host.record.disk import list_files
from host.record.journal import JOURNAL
from host.record.verify import Problem, verify
from host.report import tables
from host.report.derive import REPORTS, is_derived
from host.report.findings import Findings
from host.report.refresh import not_verified
from host.report.sections import front

A_PERIOD = 3  # Representative spectra.
_SPIKE_KINDS = ("direct", "unspiked", "spiked")
_INDEX = """\
{title}, packed for independent analysis (PS-15 9.3)
{stamp}
Site: {site}

What is where
  job/            the whole record, byte for byte; start with job/report.pdf
  selected/       absorbance against the job's own background, as SPC: {samples} samples (each run's
                  first, middle and last), {cts} CTS, and {spikes} direct, unspiked and spiked
  selected.csv    for each of those: its time, conditions, path, resolution, apodization and
                  results, and its original file, interferogram, background and CTS
  job/spectra/    the spectrometer's own files, backgrounds and interferograms among them
  job/inputs/     the reference spectra, with any method file and flow table
  job/results.csv the results for every spectrum

What PS-15 9.3 asks for that is missing
{missing}

What was in the folder but is no part of the record, and is left out
{strays}

To check the record, take the closing hash from the signed report. It should be this one:
  ftircart verify job --hash {hash}
To analyse and judge the job again:
  ftircart reprocess job --out again
To compare your own results for selected/, in a table of file and GAS_ppm columns:
  ftircart stats independent selected.csv yours.csv
selected/ and selected.csv are made from the record, and the hash does not cover them.
"""


def export(folder: Path, out: Path, force: bool = False) -> list[str]:
    """The result is what PS-15 9.3 asks for and the job lacks."""
    if out.resolve().is_relative_to(folder.resolve()):
        raise InputError(out, "this is inside the job, and would spoil it", "Choose another place")
    strays = _strays(folder)
    found = Findings(Job.read(folder))
    chosen = _chosen(found)
    missing = list(_missing(found, chosen))
    with (
        replacing(out, force) as path,
        ZipFile(path, "w", ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr("INDEX.txt", _index(found, chosen, missing, strays))
        for name, file in sorted(list_files(folder)):
            if name not in strays:
                archive.write(file, f"job/{name}")
        for scan in chosen:
            archive.writestr(f"selected/{_name(scan)}", found.spectra.as_spc(scan))
        if chosen:
            archive.writestr("selected.csv", csv_bytes(_rows(found, chosen)))
    return missing


def _strays(folder: Path) -> list[str]:
    """Files that are no part of the record, which is otherwise sound."""
    findings = verify(folder)
    if others := [one for one in findings if one.problem != Problem.ADDED]:
        unfinished = (one.problem in (Problem.UNFINISHED, Problem.UNCHECKED) for one in others)
        if all(is_derived(one.name) for one in others) or all(unfinished):
            remedy = "Run 'ftircart report' on it first"
            raise InputError(folder, f"it is not ready ({others[0]})", remedy)
        raise not_verified(folder, sorted(others, key=lambda one: one.name != JOURNAL))
    return [one.name for one in findings]


def _chosen(found: Findings) -> list[Scan]:
    """Each run's first, middle and last independent sample; the spikes; and the CTS spectra."""
    numbers = {
        run.samples[n * (len(run.samples) - 1) // (A_PERIOD - 1)].number
        for run in found.runs
        for n in range(A_PERIOD)
    }
    return [
        scan
        for scan in found.job.scans.values()
        if scan.number in numbers or (scan.kind in ("cts", *_SPIKE_KINDS) and not scan.excluded)
    ]


def _name(scan: Scan) -> str:
    return f"{scan.number:05}-{scan.kind}.spc"


def _stored(scan: Scan | None) -> str:
    return f"job/{scan.file}" if scan and scan.file else ""


def _interferogram(scan: Scan | None) -> str:
    if scan and scan.interferogram:
        return f"job/{scan.interferogram}"
    return _stored(scan) if scan and scan.instrument.get("interferogram") else ""


def _rows(found: Findings, chosen: list[Scan]) -> Rows:
    gases, site = tables.fitted_gases(found.job), found.spectra.test.site
    settings = ("resolution_cm1", "scans", "apodization")
    yield [
        *("file", "time", "kind", "run", "original", "interferogram", "background"),
        *("background_interferogram", "cts", "path_m", "temperature_c", "pressure_atm"),
        *("cell_flow_lpm", "spike_flow_lpm", *settings, "conditioning", "process", "synthetic"),
        *result_columns(gases, screened=False),
    ]
    for scan in chosen:
        assert scan.fit
        cell = found.spectra.conditions(scan)
        yield [
            *(_name(scan), found.time(scan.time_s).isoformat(), scan.kind, scan.run),
            *(_stored(scan), _interferogram(scan)),
            *(_stored(scan.background), _interferogram(scan.background), _stored(scan.cts)),
            *(cell.path_m, round(cell.temperature_c, 2), round(cell.pressure_atm, 4)),
            *(round(scan.event[flow], 3) for flow in ("cell_flow_lpm", "spike_flow_lpm")),
            *(scan.instrument.get(name) for name in settings),
            *(site.conditioning, site.process, str(scan.fit.synthetic).lower()),
            *result_cells(scan.fit, gases, screened=False),
        ]


def _missing(found: Findings, chosen: list[Scan]) -> Iterator[str]:
    job, test = found.job, found.job.test
    if not all((job.folder / name).is_file() for name in REPORTS):
        yield "The report has not been written ('ftircart report')."
    if not chosen or not test:
        yield "There are no analysed spectra, and so no results."
        return
    if not found.runs and not any(scan.kind == "unspiked" for scan in chosen):
        yield "There are no representative spectra of stack gas: no run was completed."
    if short := [run.name for run in found.runs if len(run.samples) < A_PERIOD]:
        yield f"Fewer than {A_PERIOD} independent samples in: {', '.join(short)}."
    if not any(scan.kind == "cts" for scan in chosen):
        yield "There is no CTS spectrum."
    for what, has in (
        ("interferogram", _interferogram),
        ("background interferogram", lambda scan: _interferogram(scan.background)),
        ("stated resolution", lambda scan: scan.instrument.get("resolution_cm1")),
        ("stated apodization", lambda scan: scan.instrument.get("apodization")),
    ):
        if lacking := sum(not has(scan) for scan in chosen):
            yield f"{lacking} of the {len(chosen)} selected spectra have no {what}."
    for key, what in (("process", "process conditions"), ("conditioning", "sample conditioning")):
        if not getattr(test.site, key):
            yield f"The test file does not describe the {what} ({key}, under [site])."


def _index(found: Findings, chosen: list[Scan], missing: list[str], strays: list[str]) -> str:
    def listed(items: list[str]) -> str:
        return "\n".join(f"  - {printable(item)}" for item in items or ["Nothing."])

    test = found.job.test
    return _INDEX.format(
        title=front.title(found.job),
        stamp=front.stamp(found).text,
        site=printable(f"{test.site.name} {test.site.source}") if test else "not recorded",
        hash=found.head.hash,
        samples=sum(scan.kind == "sample" for scan in chosen),
        cts=sum(scan.kind == "cts" for scan in chosen),
        spikes=sum(scan.kind in _SPIKE_KINDS for scan in chosen),
        missing=listed(missing),
        strays=listed(strays),
    )
