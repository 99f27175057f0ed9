"""A release's libraries, and its test, cart and method files, still open and mean the same."""

import pytest

from host.api import load_library
from tests.release.pinned import run
from tools.release.shapes import read_table


@pytest.mark.parametrize("table", ["library", "screen", "jobs/hosted/inputs/library"])
def test_a_library_opens_whole(samples, table):
    path = samples / table / "library.csv"
    stored = [(row["compound"], float(row["ppm"])) for row in read_table(path)]
    assert [(one.compound, one.ppm) for one in load_library(path).references] == stored


@pytest.mark.parametrize("method", ["method", "classical", "saved"])
def test_analyze_gives_the_stored_numbers(samples, method):
    run(
        f"analyze jobs/hosted/spectra --library library/library.csv --method {method}.toml "
        "--path 5m --temperature 191C --pressure 1atm --out out.csv"
    )
    stored = read_table(samples / "analyses" / f"{method}.csv")
    for old, new in zip(stored, read_table(samples / "out.csv"), strict=True):
        assert (new["file"], new["time"]) == (old["file"], old["time"])
        for gas in (key.removesuffix("_flag") for key in old if key.endswith("_flag")):
            u95_ppm = float(old[f"{gas}_u95_ppm"])
            expected = pytest.approx(float(old[f"{gas}_ppm"]), abs=0.02 * u95_ppm)
            assert float(new[f"{gas}_ppm"]) == expected, (old["file"], gas)
            # An interval between levels that are far apart has since been widened.
            assert 0.98 < float(new[f"{gas}_u95_ppm"]) / u95_ppm < 1.3
            assert new[f"{gas}_flag"] == old[f"{gas}_flag"]


@pytest.mark.parametrize("prefix", ["", "other-", "starter/"])
def test_the_test_and_cart_files_load(samples, prefix):
    run(f"run {prefix}test.toml --config {prefix}cart.toml --dry-run")
