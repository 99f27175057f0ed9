"""Writes every file that is derived from a job's record, then the manifest of their hashes."""

import json
from pathlib import Path

from device.limits import PASS
from host.inputs.output import csv_writer, replacing
from host.job.history import Job
from host.record.manifest import write_manifest
from host.report import new_library, tables
from host.report.summary import summarise


def write_derived(folder: Path) -> Job:
    job = Job.read(folder)
    by_name = {"trend.csv": tables.trend_rows(job), "results.csv": tables.result_rows(job)}
    files = {"summary.json": json.dumps(summarise(job), indent=1).encode("ascii") + b"\n"}
    if job.program == "cem":
        by_name["hourly.csv"] = tables.hourly_rows(job)
    if job.program == "references" and job.verdict == PASS:
        by_name[new_library.TABLE] = new_library.table_rows(job)
        files.update(new_library.reference_files(job))
    for name, rows in by_name.items():
        with (
            replacing(folder / name, force=True) as path,
            path.open("w", encoding="utf-8", newline="") as stream,
        ):
            csv_writer(stream).writerows(rows)
    for name, data in files.items():
        with replacing(folder / name, force=True) as path:
            path.write_bytes(data)
    write_manifest(folder, [*by_name, *files])
    return job
