"""Command lines that are run on the samples, and the keys and columns of what they write."""

import json
from pathlib import Path

from tools.release.shapes import Json, file_keys, keys, tidy

_CELL = "--path 5m --temperature 191C --pressure 1atm"
_LIBRARY = "--library library/library.csv"
_SPIKE = "tables/pairs.csv --direct 100 --dilution 0.1 --json"
_JOB = "journal.jsonl manifest.json summary.json results.csv trend.csv truth.json"

# By name: the command line, and the files that it writes.
CALLS = {
    "analyze": (
        f"analyze sample.spc {_LIBRARY} {_CELL} --screen screen/library.csv --out out.csv",
        "out.csv",
    ),
    "catalog": ("catalog library --out out.csv", "out.csv"),
    "convert": ("convert sample.spc --out out.csv", "out.csv"),
    "demo": (
        f"demo --program screening {_LIBRARY} --out out",
        " ".join(f"out/{name}" for name in _JOB.split()),
    ),
    "export": ("export jobs/hosted --out out.zip", "out.zip"),
    "fit": (f"fit sample.spc {_LIBRARY} {_CELL} --save-method out.toml", "out.toml"),
    "info": ("info sample.spc --json", ""),
    "init": ("init out", "out/test.toml out/cart.toml"),
    "library": ("library library/library.csv", ""),
    "plan": (
        f"plan {_LIBRARY} {_CELL} --analyte CO 10ppm 20% 50ppm --interferant H2O 8% "
        "--cts C2H4 100ppm --tracer SF6 --noise 1e-4 --json",
        "",
    ),
    "stats audit": ("stats audit tables/ours.csv tables/theirs.csv --json", ""),
    "stats independent": ("stats independent tables/ours.csv tables/theirs.csv --json", ""),
    "stats rata": ("stats rata tables/runs.csv --json", ""),
    "stats spike": (f"stats spike {_SPIKE}", ""),
    "stats validation": (f"stats validation {_SPIKE}", ""),
    "stats validation m301": (f"stats validation {_SPIKE} --rule m301", ""),
    "stats validation ps15": (f"stats validation {_SPIKE} --rule ps15", ""),
    "verify": ("verify jobs/hosted --json", ""),
    "verify with findings": ("verify jobs/cem --json", ""),
    "bad input": ("info absent.spc", ""),
}


def written(folder: Path, line: str, files: list[str], output: str) -> Json:
    found = {name: file_keys(folder / name) for name in files}
    if "--json" in line.split():
        found["--json"] = tidy(keys(json.loads(output)))
    return found
