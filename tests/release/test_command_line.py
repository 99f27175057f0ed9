"""Every command line that suited a release still does, and writes the same keys and columns."""

import math

import pytest

from tests.release.pinned import RELEASES, pinned, run
from tests.support import ftircart
from tools.release import command_line
from tools.release.calls import written
from tools.release.shapes import lost


def narrowed(old, new):
    """How one argument or flag takes less than it did, or means something else."""
    if new["required"] and not old["required"]:
        yield "is now required"
    if new["values"] != old["values"] and (old["values"], new["values"]) != (1, -1):
        yield "takes another number of values"
    if old["repeats"] and not new["repeats"]:
        yield "cannot be repeated"
    if "default" in old and new.get("default") != old["default"]:
        yield "has another default"
    if "choices" in new:
        if gone := set(old.get("choices", ["(any value)"])) - set(new["choices"]):
            yield f"has lost {sorted(gone)}"
        if old["any_case"] and not new["any_case"]:
            yield "minds the letter case"
    if new.get("least", -math.inf) > old.get("least", -math.inf):
        yield "has a higher least value"
    if new.get("most", math.inf) < old.get("most", math.inf):
        yield "has a lower greatest value"


def parameters(command):
    arguments = {f"argument {place}": one for place, one in enumerate(command["arguments"], 1)}
    return arguments | command["options"]


def breaks(old, new):
    was, now = parameters(old), parameters(new)
    for name in was:
        reasons = narrowed(was[name], now[name]) if name in now else ["is gone"]
        yield from (f"{name} {reason}" for reason in reasons)
    for name in now.keys() - was.keys():
        is_alias = any(flag in was for flag in now[name].get("flags", ()))
        if now[name]["required"] and not is_alias:
            yield f"{name} is new and required"
    places = {one["name"]: place for place, one in enumerate(new["arguments"])}
    for place, one in enumerate(old["arguments"]):
        if places.get(one["name"], place) != place:
            yield f"{one['name']} has moved"


def test_every_command_and_flag_is_kept(release):
    now, found = command_line.describe(ftircart), []
    for name, old in pinned(release, "commands").items():
        reasons = breaks(old, now[name]) if name in now else ["is gone"]
        found += [f"{name}: {reason}" for reason in reasons]
    assert found == []


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in pinned(release, "calls")],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_command_keeps_its_status_keys_and_columns(release, samples, name):
    call = pinned(release, "calls")[name]
    output = run(call["line"], call["status"]).stdout
    files = [file for file in call["writes"] if file != "--json"]
    now = written(samples, call["line"], files, output)
    for file, keys in call["writes"].items():
        assert lost(keys, now[file]) == [], file
