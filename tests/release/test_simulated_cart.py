"""The simulated cart still takes a release's names and commands, and gives its events."""

import pytest

from hal.api import Fault, SimulatedCart
from tests.release.pinned import pinned
from tools.release import bench
from tools.release.shapes import lost


def demo_choices(release, flag):
    return pinned(release, "commands")["ftircart demo"]["options"][flag]["choices"]


def test_events_and_statuses_keep_their_keys(release):
    now = bench.describe()
    for topic, names in pinned(release, "bench").items():
        assert lost(names, now[topic]) == [], topic


def test_every_setting_is_taken(release):
    settings = pinned(release, "settings")
    SimulatedCart(settings["setup"]).start("emissions-test", **settings["plan"])


def test_every_check_id_takes_a_site_limit(release):
    for check in pinned(release, "settings")["limits"]:
        SimulatedCart().start("emissions-test", limits={check: {"high": 1000}})
    with pytest.raises(ValueError):
        SimulatedCart().start("emissions-test", limits={"no-such-check": {"high": 1000}})


def test_every_program_starts(release):
    setup = pinned(release, "settings")["setup"]
    parts = [*setup["parts"], "pump_2", "sample_2", "cell_2_sample", "to_cell_2"]
    second = ["line_2_c", "line_flow_lpm", "cell_2_mmhg", "cell_2_c", "cell_2_flow_lpm"]
    for program in demo_choices(release, "--program"):
        cart = SimulatedCart({"parts": parts, "sensors": setup["sensors"] + second})
        cart.start(program, reference_cylinders=["low", "high"])


def test_every_fault_is_known(release):
    for name in demo_choices(release, "--fault"):
        SimulatedCart(faults=[Fault(name)]).tick()
