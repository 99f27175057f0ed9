"""The releases that `tools.release.pin` has pinned: one folder each, never edited."""

from pathlib import Path

from tests.support import cli
from tools.release.shapes import read_json

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/samples.tar.xz"))
assert RELEASES, "no release is pinned"


def pinned(release, topic):
    return read_json(release / f"{topic}.json")


def run(line, status=0):
    result = cli(*line.split())
    assert result.exit_code == status, result.output
    return result
