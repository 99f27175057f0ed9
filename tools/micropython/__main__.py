"""The memory that device/ needs under MicroPython: `python -m tools.micropython`."""

import sys
import tempfile
from pathlib import Path

from tools.micropython import replay
from tools.micropython.recording import record_emissions_test


def report() -> None:
    if not replay.is_installed():
        sys.exit(f"This needs Node, and: {replay.INSTALL}")
    with tempfile.TemporaryDirectory() as name:
        built = Path(name, "built")
        compiled = sum(path.stat().st_size for path in replay.build(built))
        recording, _ = record_emissions_test(Path(name))
        ticks, memory = replay.under_micropython(recording, built, ticks_a_collection=1)
    if not replay.same(replay.under_cpython(recording), ticks):
        sys.exit("MicroPython and CPython disagree.")
    print(f"MicroPython: {len(ticks)} ticks of a simulated emissions test, the same as CPython")
    print(f"  compiled files          {compiled / 1024:6.1f} KiB")
    print(f"  heap after import       {memory.loaded / 1024:6.1f} KiB")
    print(f"  most between ticks      {memory.between / 1024:6.1f} KiB")
    print(f"  most during a tick      {memory.during / 1024:6.1f} KiB (aim 192)")


if __name__ == "__main__":
    report()
