"""`assemble` on days of real diesel exhaust, against what was added to it.

python -m tools.accuracy.by_hand [FIRST_SEED]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from host.assembly.assembling import assemble
from host.job.testfile import load_test

_SCRIPT = Path(__file__).resolve().parents[3] / "shared" / "field_day.py"
_FAULTS = ("--loss 42", "--fault late-loss", "--fault cts-drift", "--fault log-hour-off")
_CLEAN_DAYS = 6


def judged(seed: int, fault: str) -> str:
    with tempfile.TemporaryDirectory() as name:
        day = Path(name) / "day"
        words = [str(_SCRIPT), str(day), "--seed", str(seed), *fault.split()]
        subprocess.run([sys.executable, "-B", *words], check=True)
        test = load_test(day / "test.toml")
        found = assemble(test, day / "spectra", day / "log.csv", Path(name) / "job")
        truth = json.loads((day / "truth.json").read_bytes())["runs"]
    text = f"seed {seed} {fault}: {found.verdict}. "
    if found.shortfalls:
        return text + found.shortfalls[0]
    errors = [
        100 * (run.mean_ppm[gas] / ppm - 1)
        for run, true in zip(found.runs, truth, strict=True)
        for gas, ppm in true["mean_ppm"].items()
    ]
    fewest = min(run.spectra for run in found.runs)
    return f"{text}Worst mean {max(errors, key=abs):+.2f} %, fewest spectra averaged {fewest}"


def main() -> None:
    first = int(sys.argv[1]) if sys.argv[1:] else 100
    for seed, fault in enumerate([""] * _CLEAN_DAYS + [*_FAULTS] * 2, first):
        print(judged(seed, fault), flush=True)


if __name__ == "__main__":
    main()
