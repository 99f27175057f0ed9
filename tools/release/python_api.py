"""Describes the three offered modules, and the objects that they hand to a user's program."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import device.api
import hal.api
import host.api
from tools.release.shapes import Json

_MODULES = (host.api, hal.api, device.api)
_STEP_CART = ("judge", "read", "send")  # The rest of it is the engine's.


def describe(samples: Path) -> Json:
    """By name: a callable's parameters, or None for anything else."""
    offered = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in _MODULES
        for name in module.__all__
    }
    described = {name: _parameters(value) for name, value in offered.items()}
    for label, thing in _objects(samples).items():
        names = _STEP_CART if label == "a step's cart" else dir(thing)
        for name in names:
            if not name.startswith("_") and not hasattr(Exception, name) and hasattr(thing, name):
                described[f"{label}.{name}"] = _parameters(getattr(thing, name))
    return described


def step_cart() -> Any:
    """The `cart` that a step is given."""
    seen = []

    def look(cart: Any) -> Iterator[Any]:
        seen.append(cart)
        yield device.api.Hold("Looking", 1)

    program = device.api.Program(lambda plan: [device.api.Step("look", "Look", look)])  # type: ignore[arg-type]
    hal.api.SimulatedCart(programs={"look": program}).run("look")
    return seen[0]


def _objects(samples: Path) -> dict[str, object]:
    """Named by how a user comes by them, since their classes are private and may be renamed."""
    library = host.api.load_library(samples / "library/library.csv")
    method = host.api.load_method(samples / "method.toml")
    spectrum = host.api.read_absorbance(samples / "sample.spc")
    conditions = host.api.Conditions(5, 191, 1)
    analyzer = host.api.Analyzer(library, method)
    return {
        "Analyzer()": analyzer,
        "Analyzer().curves()": analyzer.curves(spectrum, conditions),
        "Analyzer().fit()": analyzer.fit(spectrum, conditions),
        "Conditions()": conditions,
        "InputError()": host.api.InputError("source", "cause", "remedy"),
        "load_library()": library,
        "load_library().references[]": library.references[0],
        "load_method()": method,
        "load_method().of()": method.of("CO"),
        "read_absorbance()": spectrum,
        "read_absorbance().acquisition": spectrum.acquisition,
        "verify()[]": host.api.verify(samples / "jobs/cem")[0],  # It is kept without its reports.
        "Fault()": hal.api.Fault("cell-leak"),
        "Rig()": hal.api.Rig(),
        "SimulatedCart()": hal.api.SimulatedCart(),
        "Hold()": device.api.Hold("Settling", 1),
        "Program()": device.api.Program(lambda plan: []),
        "Step()": device.api.WARM_UP,
        "STACK": device.api.STACK,
        "a step's cart": step_cart(),
    }


def _parameters(value: object) -> list[Json] | None:
    if not callable(value):
        return None
    return [_parameter(one) for one in inspect.signature(value).parameters.values()]


def _parameter(parameter: inspect.Parameter) -> Json:
    kind, default = parameter.kind.name.lower(), parameter.default
    described = {
        "name": parameter.name,
        "kind": kind,
        "required": default is parameter.empty and not kind.startswith("var_"),
    }
    if isinstance(default, str | int | float):
        described["default"] = str(default) if isinstance(default, str) else f"{default:g}"
    return described
