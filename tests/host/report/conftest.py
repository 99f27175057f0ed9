import pytest

from host.report.derive import write_derived
from tests.host.report import jobs


@pytest.fixture(scope="session")
def eventful(tmp_path_factory):
    """Shared: a test that changes it must work on a copy."""
    return write_derived(jobs.eventful(tmp_path_factory.mktemp("eventful"))).job.folder
