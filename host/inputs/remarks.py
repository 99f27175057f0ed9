"""What the user must hear of an input that was usable: a column ignored, two names merged.

A reader calls `remark`, however deep it lies. Whoever faces the user listens.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple


class Remark(NamedTuple):
    source: Path | str
    text: str

    def __str__(self) -> str:
        return f"{self.source}: {self.text}."


def _log(one: Remark) -> None:
    import logging  # Only a program that uses the Python API, or a thread, comes here.

    logging.getLogger("ftircart").warning("%s", one)


_listener: ContextVar[Callable[[Remark], None]] = ContextVar("listener", default=_log)


def remark(source: Path | str, text: str) -> None:
    _listener.get()(Remark(source, text))


def first_few(names: list[str], most: int) -> str:
    """As "a, b and 7 more"."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


@contextmanager
def listening(tell: Callable[[Remark], None] = lambda one: None) -> Iterator[list[Remark]]:
    """The remarks made within the block, each once. They go to `tell`, and no further."""
    heard: set[Remark] = set()
    in_order: list[Remark] = []

    def hear(one: Remark) -> None:
        if one not in heard:
            heard.add(one)
            in_order.append(one)
            tell(one)

    token = _listener.set(hear)
    try:
        yield in_order
    finally:
        _listener.reset(token)
