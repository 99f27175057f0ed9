"""A user's own `device` or `hal`, in the folder where Python looks first."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

IMPORT_API = ("-c", "import host.api")
COMMAND = ("-m", "host", "--help")


def python_beside(folder, name, words):
    file = folder / name
    file.parent.mkdir(exist_ok=True)
    file.write_text("print('the file was run')\n", encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("name", "named", "words"),
    [
        ("device.py", "device.py", IMPORT_API),
        ("device/__init__.py", "device", IMPORT_API),
        ("hal.py", "hal.py", COMMAND),
        ("hal/__init__.py", "hal", COMMAND),
    ],
)
def test_the_message_names_the_file_and_the_remedy(tmp_path, name, named, words):
    result = python_beside(tmp_path, name, words)
    message = result.stderr.splitlines()[-1]
    assert message.startswith("ImportError: ") and f"{tmp_path.name}{os.sep}{named} " in message
    assert f"Rename it, for example to my_{named}," in message
    assert result.returncode == 1 and not result.stdout


def test_a_bench_test_is_told_of_it_too(tmp_path):
    message = python_beside(tmp_path, "device.py", ["-c", "import hal.api"]).stderr.splitlines()[-1]
    assert f"{tmp_path.name}{os.sep}device.py hides" in message and "Rename it" in message


@pytest.mark.parametrize("name", ["hal.py", "device/readings.py"])
def test_what_hides_nothing_that_the_api_needs_is_no_error(tmp_path, name):
    result = python_beside(tmp_path, name, IMPORT_API)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
