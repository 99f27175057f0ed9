import os

# The test processes already fill the cores. This must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.support import ROOT, require

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real spectra that stands beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    require(folder.is_dir(), "the real spectra in ../shared/data")
    return folder
