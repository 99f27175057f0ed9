import os
import subprocess
import sys

import pytest

from hal.config import CartConfig
from host.cli.main import ftircart
from host.inputs.config import load_config
from host.simulation.synthetic import SyntheticGases, write_library
from tests.support import ROOT, cli

COMMANDS = ftircart.list_commands(None)
POSIX_ONLY = ("fcntl", "termios", "pwd", "grp", "resource", "tty", "pty")


def python(code, **environment):
    return subprocess.run(
        [sys.executable, *code], cwd=ROOT, env=os.environ | environment, capture_output=True
    )


def leaves(command, words=()):
    if not hasattr(command, "list_commands"):
        return [words]
    names = command.list_commands(None)
    below = [leaves(command.get_command(None, name), (*words, name)) for name in names]
    return [words, *(one for group in below for one in group)]


@pytest.mark.parametrize("words", leaves(ftircart), ids=" ".join)
def test_each_help_has_an_example(words):
    text = cli(*words, "--help").stdout
    assert " ".join(["ftircart", *words]) in text.partition("Example")[2]


def test_help_loads_no_heavy_library():
    loaded = python(["-X", "importtime", "-m", "host", "--help"]).stderr.decode().split()
    assert "click" in loaded
    assert not {"numpy", "scipy", "pydantic", "matplotlib", "rich", "gpiozero"} & set(loaded)


def test_output_survives_a_windows_code_page(tmp_path):
    words = ["-m", "host", "demo", "--program", "start-up", "--out", tmp_path / "Köln 工場"]
    result = python(words, PYTHONIOENCODING="cp437:strict")
    assert result.returncode == 0, result.stderr
    assert b"PASS" in result.stdout


def test_the_host_imports_without_posix_or_pi_modules():
    blocked = (*POSIX_ONLY, "gpiozero", "smbus2", "adafruit_ads1x15")
    code = f"""
import builtins, importlib, pkgutil, host
real = builtins.__import__
def guarded(name, globals=None, *rest, **more):
    ours = (globals or {{}}).get("__name__", "").split(".")[0] in ("host", "hal", "device")
    excused = globals and globals.get("__name__") == "host.record.disk"  # It asks sys.platform.
    assert not (ours and name.split(".")[0] in {blocked}) or excused, (globals["__name__"], name)
    return real(name, globals, *rest, **more)
builtins.__import__ = guarded
for module in pkgutil.walk_packages(host.__path__, "host."):
    importlib.import_module(module.name)
"""
    result = python(["-c", code])
    assert result.returncode == 0, result.stderr.decode()


def test_the_starter_files_lead_to_a_dry_run(tmp_path):
    assert cli("init", tmp_path).exit_code == 0
    runs_free = {"trigger_out": False, "scan_input": "none", "scan_s": 60, "scan_period_s": 60}
    setup = load_config(tmp_path / "cart.toml", CartConfig).setup()
    assert setup == CartConfig().setup() | runs_free
    write_library(SyntheticGases(), tmp_path / "library")
    result = cli("run", tmp_path / "test.toml", "--dry-run")
    assert result.exit_code == 0, result.output
    assert "Run 3" in result.stdout


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "cart.toml").write_text("mine")
    assert cli("init", tmp_path).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["cart.toml"]
    assert (tmp_path / "cart.toml").read_text() == "mine"


@pytest.mark.parametrize("option", ["--fault-size", "--fault-onset"])
def test_a_fault_that_is_not_a_number_is_refused(tmp_path, option):
    result = cli("demo", "--fault", "cell-leak", option, "nan", "--out", tmp_path / "job")
    assert (result.exit_code, option in result.stderr) == (2, True)
    assert not (tmp_path / "job").exists()


def test_an_error_carries_no_control_code_to_the_terminal(tmp_path):
    test = tmp_path / "test.toml"
    test.write_text('"\\u001b]0;title\\u0007" = 1\n')
    result = cli("run", test, "--dry-run")
    assert "unknown key" in result.stderr
    assert result.stderr.rstrip("\n").isprintable()
