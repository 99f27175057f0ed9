"""The day of real diesel exhaust that `../shared/field_day.py` writes, and changes to it."""

import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from host.api import read_absorbance, write_spectrum
from tests.support import cli


@dataclass
class Day:
    folder: Path

    @classmethod
    def written(cls, shared_data, folder, *options):
        script = shared_data.parent / "field_day.py"
        subprocess.run([sys.executable, "-B", script, folder, *map(str, options)], check=True)
        return cls(folder)

    def rows(self):
        with (self.folder / "log.csv").open(newline="") as stream:
            return list(csv.DictReader(stream))

    def truth(self):
        runs = json.loads((self.folder / "truth.json").read_text())["runs"]
        return {run["name"]: run["mean_ppm"] for run in runs}

    def assemble(self, job, *options, rows=None, spectra=None, test=None):
        log = self.folder / "log.csv"
        if rows:
            log = job.with_suffix(".csv")
            with log.open("w", newline="") as stream:
                csv.writer(stream).writerows([rows[0], *(row.values() for row in rows)])
        spectra, test = spectra or self.folder / "spectra", test or self.folder / "test.toml"
        return cli("assemble", test, "--spectra", spectra, "--log", log, "--out", job, *options)


def later(text, **by):
    return (datetime.fromisoformat(text) + timedelta(**by)).isoformat()


def with_gas_added(day, folder, numbers, share, source):
    """A copy of the spectra, in which those `numbers` have `share` of the `source` spectrum too."""
    shutil.copytree(day.folder / "spectra", folder)
    added = read_absorbance(folder / f"day_{source:05}.spc").y
    for path in (folder / f"day_{number:05}.spc" for number in numbers):
        spectrum, written = read_absorbance(path), path.stat()
        write_spectrum(replace(spectrum, y=spectrum.y + share * added), path, force=True)
        os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    return folder
