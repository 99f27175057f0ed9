"""Runs this checkout's command line as a user would, in a folder that is also its home."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[2]
MAX_WAIT_S = 120.0  # Only a failure waits this long.

Found = TypeVar("Found")


def _environment(folder: Path) -> dict[str, str]:
    return os.environ | {
        "HOME": str(folder),
        "USERPROFILE": str(folder),
        "PYTHONPATH": str(ROOT),
        "PYTHONUNBUFFERED": "1",
        "COLUMNS": "500",
    }


def run(folder: Path, line: str, status: int | None = 0) -> subprocess.CompletedProcess[str]:
    """With a `status` of None, any will do."""
    done = subprocess.run(
        [sys.executable, "-m", "host", *line.split()],
        cwd=folder,
        env=_environment(folder),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
    )
    if status not in (None, done.returncode):
        raise RuntimeError(f"{line}: status {done.returncode}\n{done.stdout}{done.stderr}")
    return done


def wait_for(look: Callable[[], Found | None], what: str) -> Found:
    deadline_s = time.monotonic() + MAX_WAIT_S
    while not (found := look()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"still waiting for {what}")
        time.sleep(0.05)
    return found


@contextmanager
def serving(folder: Path, line: str) -> Iterator[int]:
    """Starts `cart` or `console` on any free port of the loopback, and gives the port."""
    log = folder / "served.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "host", *line.split(), "--port", "0"],
            cwd=folder,
            env=_environment(folder),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )

    def announced() -> re.Match[str] | None:
        has_ended = process.poll() is not None
        said = log.read_text(encoding="utf-8", errors="replace")
        if has_ended:
            raise RuntimeError(f"{line} ended:\n{said}")
        return re.search(r"127\.0\.0\.1(?::| port )(\d+)\D", said)

    try:
        yield int(wait_for(announced, line)[1])
    finally:
        process.terminate()
        try:
            process.wait(MAX_WAIT_S)
        finally:
            process.kill()
