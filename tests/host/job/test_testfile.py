from datetime import date

import pytest

from device.settings import Plan
from host.errors import InputError
from host.job.inputs import checked
from host.job.readiness import refuse_expired
from host.job.testfile import load_test
from host.simulation.synthetic import SyntheticGases, write_library

HEAD = 'library = "{library}"\npath_m = "511 cm"\n'
BODY = """
[[analytes]]
gas = "co"
[[cylinders]]
id = "CC1"
use = "CTS"
ppm = { c2h4 = 100 }
tolerance_percent = 1
[[cylinders]]
id = 4417
use = "spike"
ppm = { CO = "0.06 %", sf6 = "4000 ppb" }
expires = 2027-03-01
[spike]
tracer = "SF6"
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return write_library(SyntheticGases(), tmp_path_factory.mktemp("library")).as_posix()


@pytest.fixture
def load(tmp_path, library):
    def load(head="", tail="", replace=("", "")):
        path = tmp_path / "test.toml"
        text = head + HEAD.format(library=library) + BODY + tail
        path.write_text(text.replace(*replace), encoding="utf-8")
        return checked(load_test(path))

    return load


def test_units_and_letter_case_are_the_crews_own(load):
    test = load()
    assert test.path_m == pytest.approx(5.11)
    assert test.gases == ["CO"]
    assert test.cylinder("spike").id == "4417"
    assert test.cylinder("spike").ppm == pytest.approx({"CO": 600, "SF6": 4})
    assert Plan(test.plan()).cts_tolerance_percent == 1


def test_the_rule_set_chooses_the_limits(load):
    assert load().site_limits()["run.independence"].low == 8
    assert load('rules = "PS15"\n').site_limits()["run.independence"].low == 10


def test_paths_are_relative_to_the_file(load, tmp_path):
    test = load('mirror = "copy"\n', '[spectrometer]\nfolder = "scans"\n')
    assert (test.mirror, test.spectrometer.folder) == (tmp_path / "copy", tmp_path / "scans")


def test_a_cylinder_is_good_through_its_last_day(load):
    refuse_expired(load(), date(2027, 3, 1))
    with pytest.raises(InputError, match="4417 expired on 2027-03-01"):
        refuse_expired(load(), date(2027, 3, 2))
    refuse_expired(load('program = "start-up"\n'), date(2027, 3, 2))  # It uses no spike.


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"head": "format = 2\n"}, "later ftircart"),
        ({"head": "novelty = 1\nFormat = 2\n"}, "later ftircart"),
        ({"head": 'program = "emisions-test"\n'}, "nearest is emissions-test"),
        ({"head": 'program = "audit"\n'}, "needs a cylinder with use = 'audit'"),
        ({"head": 'program = "references"\n'}, "two reference cylinders"),
        ({"tail": "[runs]\nlenght_min = 5\n"}, "nearest known key is length_min"),
        ({"tail": '[limits."leak.cel"]\nhigh = 2\n'}, "nearest is leak.cell"),
        ({"tail": '[limits."spike.recovery"]\nlow = 140\n'}, "no value could meet"),
        ({"tail": '[limits."leak.cell"]\nlow = 1\n'}, "has no low bound"),
        ({"tail": "percent = 9.9\n"}, "no room under its limit"),
        ({"tail": '[[analytes]]\ngas = "CO"\n'}, "listed twice"),
        ({"tail": '[[analytes]]\ngas = "xenon"\n'}, "no reference for xenon"),
        ({"replace": ('tracer = "SF6"', 'tracer = "NO"')}, "does not hold the tracer"),
        ({"replace": ('gas = "co"', 'gas = "NO"')}, "holds none of the analytes"),
        ({"replace": ("c2h4 = 100", "c2h4 = 100, CO = 5")}, "holds one gas"),
    ],
)
def test_a_test_that_could_not_be_run_is_refused_with_the_cause(load, change, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(**change)
    assert "test.toml" in str(refusal.value)


@pytest.mark.parametrize("factor", [0, 0.69, 1.31])
def test_a_factor_that_no_validation_could_give_is_refused(load, factor):
    with pytest.raises(InputError, match=r"valid from 0\.7 to 1\.3"):
        load(tail=f"[emissions.gases.CO]\ncorrection_factor = {factor}")


def test_a_factor_from_a_validation_under_the_sites_limit_is_taken(load):
    tail = "[emissions.gases.CO]\ncorrection_factor = 1.4\n[limits.validation]\nhigh = 1.5"
    assert load(tail=tail).emissions.of("CO").correction_factor == 1.4


def test_a_limits_name_without_its_quotes_is_explained(load):
    with pytest.raises(InputError, match=r'needs quotes: "spike\.recovery"'):
        load(tail="[limits.spike.recovery]\nlow = 60")


def test_a_limit_of_another_rule_set_is_refused(load):
    tail = '[limits."validation.bias"]\nhigh = 15'
    assert load(head='rules = "m301"\n', tail=tail).site_limits()["validation.bias"].high == 15
    with pytest.raises(InputError, match="no m320 limit called"):
        load(tail=tail)
