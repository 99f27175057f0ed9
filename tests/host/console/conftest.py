import pytest

from tests.host.console.helper import practice_site


@pytest.fixture
def site(tmp_path):
    with practice_site(tmp_path / "jobs") as site:
        yield site
