"""The one error that users are meant to see."""

from pathlib import Path


class InputError(Exception):
    """Something the user supplied cannot be used. Reads as one line: where, why, what to do."""

    def __init__(self, source: Path | str, cause: str, remedy: str) -> None:
        super().__init__(source, cause, remedy)
        self.source = source
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        line = f"{self.source}: {self.cause.rstrip('.')}. {self.remedy.rstrip('.')}."
        return " ".join(line.splitlines())
