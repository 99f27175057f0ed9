import pytest

from host.record.manifest import write_manifest
from host.record.writer import JobWriter


@pytest.fixture
def job(tmp_path):
    """A closed job of six lines, with two stored files and two derived ones."""
    folder = tmp_path / "job"
    with JobWriter.create(folder) as writer:
        writer.append({"type": "check", "value": 6.1})
        writer.store("spectra/a.spc", b"first", kind="cts")
        writer.store("spectra/b.spc", b"second")
        writer.append({"type": "note", "text": "191 °C\nsteady"})
    (folder / "report.html").write_bytes(b"<p>failed</p>")
    (folder / "truth.json").write_bytes(b"{}")
    write_manifest(folder, ["report.html", "truth.json"])
    return folder
