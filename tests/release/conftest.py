import shutil
import tarfile

import pytest

from tests.release.pinned import RELEASES


@pytest.fixture(scope="session", params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    """Gives a release's samples, which are shared and so must be left as they are."""
    folders = {}

    def unpack(release):
        if release not in folders:
            folders[release] = tmp_path_factory.mktemp(release.name)
            with tarfile.open(release / "samples.tar.xz") as archive:
                archive.extraction_filter = getattr(tarfile, "data_filter", None)
                archive.extractall(folders[release])
        return folders[release]

    return unpack


@pytest.fixture
def samples(release, unpacked, tmp_path, monkeypatch):
    """A copy of what the release stored, as the working folder."""
    folder = shutil.copytree(unpacked(release), tmp_path / "samples")
    monkeypatch.chdir(folder)
    return folder
