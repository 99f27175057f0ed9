"""Describes every command, with its arguments and flags."""

from collections.abc import Iterator

import click

from tools.release.shapes import Json


def describe(group: click.Group) -> Json:
    return dict(_commands(group, "ftircart", None))


def _commands(
    command: click.Command, name: str, parent: click.Context | None
) -> Iterator[tuple[str, Json]]:
    context = click.Context(command, parent, **command.context_settings)
    parameters = command.get_params(context)
    arguments = [_parameter(one) for one in parameters if isinstance(one, click.Argument)]
    options = {
        flag: _parameter(one)
        for one in parameters
        if isinstance(one, click.Option)
        for flag in sorted(one.opts + one.secondary_opts)
    }
    yield name, {"arguments": arguments, "options": options}
    if isinstance(command, click.Group):
        for word in command.list_commands(context):
            inner = command.get_command(context, word)
            assert inner
            yield from _commands(inner, f"{name} {word}", context)


def _parameter(parameter: click.Parameter) -> Json:
    kind, default = parameter.type, parameter.default
    described = {
        "name": parameter.name if isinstance(parameter, click.Argument) else None,
        "flags": sorted(parameter.opts) if len(parameter.opts) > 1 else None,
        "required": parameter.required,
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "default": default if type(default) in (str, int, float) else None,
        "choices": list(getattr(kind, "choices", ())) or None,
        "any_case": not getattr(kind, "case_sensitive", True),
        "least": getattr(kind, "min", None),
        "most": getattr(kind, "max", None),
    }
    return {key: value for key, value in described.items() if value is not None}
