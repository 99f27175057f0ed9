"""Every name and call that a release's Python API offered is still there."""

from tests.release.pinned import pinned
from tools.release import python_api

POSITIONAL = ("positional_only", "positional_or_keyword")


def breaks(old, new):
    """Why a call that suited the parameters `old` might not suit `new`."""
    by_name = {one["name"]: one for one in new}
    for place, was in enumerate(old):
        name, kind = was["name"], was["kind"]
        if kind.startswith("var_"):
            if not any(one["kind"] == kind for one in new):
                yield f"*{name} is gone"
            elif kind == "var_positional" and new[place]["kind"] != kind:
                yield f"*{name} has moved"
        elif not (now := by_name.get(name)):
            yield f"{name} is gone"
        elif now["kind"] not in (kind, "positional_or_keyword"):
            yield f"{name} is now {now['kind']}"
        elif kind in POSITIONAL and new.index(now) != place:
            yield f"{name} has moved"
        elif "default" in was and now.get("default") != was["default"]:
            yield f"{name} has another default"
    required = {one["name"] for one in old if one["required"]}
    for one in new:
        if one["required"] and one["name"] not in required:
            yield f"{one['name']} is now required"


def test_every_name_and_signature_is_kept(release, samples):
    now, found = python_api.describe(samples), []
    for name, parameters in pinned(release, "python").items():
        if name not in now:
            found.append(f"{name} is gone")
        elif (parameters is None) != (now[name] is None):
            found.append(f"{name} has changed between a value and a function")
        elif parameters is not None:
            found += [f"{name}: {reason}" for reason in breaks(parameters, now[name])]
    assert found == []
