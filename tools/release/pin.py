"""Pins this checkout as a release: `python -m tools.release.pin COMMIT`.

It writes tests/release/COMMIT/, which is never edited afterwards. Add to its programs/ whatever
the release's manual newly shows.
"""

import json
import re
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from host.cli.main import ftircart
from tools.release import bench, command_line, python_api
from tools.release.calls import CALLS, written
from tools.release.console import VISIT, practice_console
from tools.release.link import converse, simulated_cart
from tools.release.running import ROOT, run
from tools.release.samples import write_samples
from tools.release.shapes import Json


def _calls(samples: Path) -> Json:
    pinned = {}
    for name, (line, files) in CALLS.items():
        folder = shutil.copytree(samples, samples.with_name(name))
        done = run(folder, line, status=None)
        found = written(folder, line, files.split(), done.stdout)
        pinned[name] = {"line": line, "status": done.returncode, "writes": found}
    return pinned


def _console(samples: Path) -> Json:
    with practice_console(shutil.copytree(samples, samples.with_name("console"))) as browser:
        return [
            {"path": path, "body": body, "status": status, "keys": browser.ask(path, body, status)}
            for path, body, status in VISIT
        ]


def _link(samples: Path) -> Json:
    with simulated_cart(shutil.copytree(samples, samples.with_name("link"))) as cart:
        return converse(*cart)


def _anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def _write_json(path: Path, document: Json) -> None:
    """An innermost object has one line, to be read and searched."""
    text = re.sub(
        r'\{\n(?: +"[^\n]*[^\[{\n]\n)+ *\}',
        lambda flat: json.dumps(json.loads(flat[0])),
        json.dumps(document, indent=1),
    )
    path.write_text(text + "\n", encoding="ascii", newline="\n")


def main(commit: str) -> None:
    out = ROOT / "tests/release" / commit
    if (out / "samples.tar.xz").exists():
        raise SystemExit(f"{commit} is pinned already.")
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="ftircart-") as temporary:
        samples = Path(temporary) / "samples"
        write_samples(samples)
        interface = {
            "python": python_api.describe(samples),
            "commands": command_line.describe(ftircart),
            "bench": bench.describe(),
            "settings": bench.settings(),
            "link": _link(samples),
            "console": _console(samples),
            "calls": _calls(samples),
        }
        for name, document in interface.items():
            _write_json(out / f"{name}.json", document)
        with tarfile.open(out / "samples.tar.xz", "w:xz", preset=8) as archive:
            archive.add(samples, ".", filter=_anonymous)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(sys.argv[1])
