"""The `ftircart` command line."""

from host.shadowing import refuse_shadowed

refuse_shadowed("hal")  # Not in host/__init__.py, because host.api works without it.
