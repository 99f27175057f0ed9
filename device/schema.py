"""Events, commands and the status are plain dicts. schema.pyi gives each its keys and types.

They are kept in a stub because MicroPython has no `typing`, and little memory.
"""


def __getattr__(name: str) -> type:
    """Every type in the stub is `dict` at run time."""
    if name.startswith("_"):
        raise AttributeError(name)
    return dict
