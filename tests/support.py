"""Helpers shared by the tests."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from host.cli.main import ftircart

ROOT = Path(__file__).resolve().parent.parent


def require(present, what):
    """Skip where `what` is missing, except in CI, which must have everything."""
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def cli(*words):
    """Run the command line in this process. A traceback fails the test."""
    return CliRunner().invoke(ftircart, [str(word) for word in words], catch_exceptions=False)
