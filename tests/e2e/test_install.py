"""A wheel holds everything that the product needs away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

from tests.support import ROOT

PACKAGES = ("device", "hal", "host")


def test_what_the_host_imports_is_installed_with_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "host").rglob("*.py"))
    imported = set(
        re.findall(r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w. ]*$)", source, re.M)
    )
    modules = {"".join(names) for names in imported} - sys.stdlib_module_names - set(PACKAGES)
    providers = packages_distributions()
    assert {providers[name][0].lower().replace("_", "-") for name in modules} == declared


def test_the_wheel_is_whole_and_runs_elsewhere(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert files <= set(wheel.namelist())
        wheel.extractall(site)

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(
            [sys.executable, *words], cwd=site, env=environment, text=True
        )

    assert python("-c", "import host; print(host.__file__)").startswith(str(site))
    assert "PASS" in python(
        "-m", "host", "demo", "--program", "start-up", "--out", tmp_path / "job"
    )
