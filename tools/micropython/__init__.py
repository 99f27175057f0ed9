"""Compiles device/ for MicroPython, and replays recorded inputs under the real interpreter."""
