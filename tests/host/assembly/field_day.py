"""The day of real diesel exhaust that `../shared/field_day.py` writes, and changes to it."""

import csv
import json
import subprocess
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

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
