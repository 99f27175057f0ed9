"""Mutation testing of the gate and the limits, on a copy: `python -m tools.mutation [FILE...]`.

It needs cosmic-ray. The status is 1 if a mutant survives that EXPLAINED does not account for.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tomli_w

ROOT = Path(__file__).resolve().parent.parent
TESTS = {
    "device/gate.py": "tests/device/test_gate.py tests/device/test_gate_sweep.py",
    "device/limits.py": "tests/device/test_limits.py",
    "device/rules": "tests/device/test_limits.py",
}
_ANNOTATIONS = "core/ReplaceBinaryOperator_BitOr_.*"  # These files use `|` in annotations alone.

# By a piece of the mutated line: why these tests cannot tell it from the original.
EXPLAINED = {
    "self._expires_ms = 1": "a new gate has no lease, so its expiry is never read",
    "self._expires_ms = -1": "a new gate has no lease, so its expiry is never read",
    "EDITION = ": "only the host reads it, and the host's tests are not run here",
    "TYPE_CHECKING = True": "it only imports typing, which CPython has and MicroPython lacks",
    "if not TYPE_CHECKING": "it only imports typing, which CPython has and MicroPython lacks",
}


def _run(folder: Path, tool: str, *words: str) -> str:
    command = [shutil.which(tool, path=Path(sys.executable).parent) or tool, *words]
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.check_output(command, cwd=folder, env=env, encoding="utf-8")


def mutate(module: str, folder: Path) -> tuple[int, list[str]]:
    """How many mutants were tried, and the changed line of each survivor."""
    for part in ("device", "tests/device"):
        shutil.copytree(ROOT / part, folder / part)
    (folder / "tests" / "__init__.py").touch()
    python = Path(sys.executable).as_posix()
    config = {
        "module-path": module,
        "timeout": 120,
        "test-command": f'"{python}" -m pytest -xq --tb=no --assert=plain {TESTS[module]}',
        "distributor": {"name": "local"},
        "filters": {"operators-filter": {"exclude-operators": [_ANNOTATIONS]}},
    }
    (folder / "mutation.toml").write_text(tomli_w.dumps({"cosmic-ray": config}), encoding="utf-8")
    _run(folder, "cosmic-ray", "baseline", "mutation.toml")  # Unmutated, the tests must pass.
    _run(folder, "cosmic-ray", "init", "mutation.toml", "session.sqlite")
    _run(folder, "cr-filter-operators", "session.sqlite", "mutation.toml")
    _run(folder, "cosmic-ray", "exec", "mutation.toml", "session.sqlite")
    dump = _run(folder, "cosmic-ray", "dump", "session.sqlite").splitlines()
    results = [json.loads(line)[1] for line in dump]
    tried = [result for result in results if result["worker_outcome"] != "skipped"]
    diffs = [result["diff"] for result in tried if result["test_outcome"] != "killed"]
    return len(tried), sorted(
        " ".join(line[1:].strip() for line in diff.splitlines() if line[:1] == "+" != line[1:2])
        for diff in diffs
    )


def main(modules: list[str]) -> int:
    unexplained = 0
    for module in modules or TESTS:
        with tempfile.TemporaryDirectory() as folder:
            tried, survivors = mutate(module, Path(folder))
        print(f"{module}: {tried} mutants, {tried - len(survivors)} killed", flush=True)
        for line in survivors:
            why = next((why for piece, why in EXPLAINED.items() if piece in line), None)
            unexplained += not why
            print(f"  {line}\n    {why or 'UNEXPLAINED'}", flush=True)
    return 1 if unexplained else 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
