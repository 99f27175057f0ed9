"""`device` and `hal` are common names, and Python looks beside the user's script first."""

from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed(package: str) -> None:
    """Stop if importing `package` would run a file of the user's own. That file is not run."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:  # A folder without __init__.py hides nothing.
        return
    found = Path(spec.origin)
    found = found.parent if spec.submodule_search_locations else found
    if found.resolve() != (Path(__file__).parent.parent / package).resolve():
        raise ImportError(
            f"{found} hides ftircart's own package '{package}'. "
            f"Rename it, for example to my_{found.name}, or move it to another folder.",
            name=package,
            path=str(found),
        )
