"""Which `--fault` each of its options belongs to."""

import math
from copy import copy

import click
import pytest

from hal.sim.faults import Fault
from host.cli.commands.demo import command

LEAK, LOSS = "--fault line-leak", "--fault line-loss"


def faults_of(line):
    return copy(command).make_context("demo", line.split()).params["faults"]


@pytest.mark.parametrize(
    ("line", "faults"),
    [
        ("", []),
        (f"--fault-onset 2 {LEAK} --seed 1 --fault-size=3", [Fault("line-leak", 3, 120)]),
        (
            f"{LEAK} --fault-end 9 {LOSS} --fault-size 40 --fault-ramp 5 --fault-gas HCl",
            [Fault("line-leak", end_s=540), Fault("line-loss", 40, None, math.inf, 300, "HCl")],
        ),
        (
            f"{LEAK} {LOSS} --fault-size 1 --fault-size 2",
            [Fault("line-leak", 1), Fault("line-loss", 2)],
        ),
        (
            f"--fault-size 1 {LOSS} --fault-size 2 {LOSS}",
            [Fault("line-loss", 1), Fault("line-loss", 2)],
        ),
    ],
)
def test_options_go_to_their_fault(line, faults):
    assert faults_of(line) == faults


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"--fault-size 1 {LEAK} {LOSS}", "2 of --fault and 1 of --fault-size"),
        (f"{LEAK} --fault-size 1 --fault-size 2", "1 of --fault and 2 of --fault-size"),
        (f"{LEAK} {LOSS} --fault-size 1 --fault-size 2 --fault-onset 3", "1 of --fault-onset"),
        ("--fault cold-line --fault-end 50", "begins at minute 100"),
        (f"{LEAK} --fault-gas CO", "cannot be confined to one gas"),
        (f"{LEAK} --fault-ramp inf", "finite"),
        ("--fault empty-cylinder --fault-ramp 5", "takes no ramp"),
    ],
)
def test_an_unclear_line_is_refused_with_its_cause(line, cause):
    with pytest.raises(click.UsageError, match=cause):
        faults_of(line)
