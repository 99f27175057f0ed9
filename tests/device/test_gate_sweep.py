"""Every combination of outputs, against the oracle: refused if and only if a rule is broken."""

from itertools import combinations

import pytest

from device import signals
from device.gate import refusal
from device.routes import Route
from device.settings import Setup
from tests.device import oracle

SETUP = Setup({"parts": oracle.PARTS, "sensors": signals.SENSORS})
HEALTHY = {
    **dict.fromkeys(("cell_c", "line_c", "line_2_c", "cell_2_c"), 191.0),
    **dict.fromkeys(("cell_mmhg", "cell_2_mmhg"), 755.0),
    **dict.fromkeys(("cell_flow_lpm", "cell_2_flow_lpm"), 4.0),
    "spike_flow_lpm": 0.3,
}
EVERY = [
    (frozenset(on), flood)
    for count in range(len(oracle.PARTS) + 1)
    for on in combinations(oracle.PARTS, count)
    for flood in (False, True)
]
PLUMBED = [(on, flood) for on, flood in EVERY if not oracle.plumbing_breach(on, flood)]
CHANGES = [
    *({sensor: None} for sensor in HEALTHY),
    *({sensor: 165.9} for sensor in HEALTHY if sensor.endswith("_c")),
    *({sensor: 950.1} for sensor in HEALTHY if sensor.endswith("_mmhg")),
    {"spike_flow_lpm": 0.41},
    {"spike_flow_lpm": 5.0},
    {"spike_flow_lpm": 5.0, "line_c": 20.0, "cell_c": 20.0},
    {"spike_flow_lpm": 0.2, "cell_flow_lpm": 0.0},
    {"line_flow_lpm": 4.0, "cell_flow_lpm": 0.0},
    {"line_flow_lpm": 2.0},
    {"line_flow_lpm": 4.0, "spike_flow_lpm": 5.0},
]


def disagreements(cases, change):
    readings = {name: value for name, value in (HEALTHY | change).items() if value is not None}
    return [
        (sorted(on), flood)
        for on, flood in cases
        if bool(refusal(Route("", tuple(on), ("", ""), 0.3, flood), readings, SETUP, 10))
        != bool(oracle.breach(on, flood, readings, 0.3))
    ]


def test_the_oracle_knows_every_part():
    assert set(oracle.PARTS) == set(signals.PARTS)


def test_every_combination_on_a_healthy_cart():
    assert len(EVERY) == 2 * 2**13
    assert disagreements(EVERY, {}) == []


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_every_sound_combination_with_each_reading_wrong(change):
    assert disagreements(PLUMBED, change) == []
