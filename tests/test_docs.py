"""The manual's examples run, its commands exist, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
from pydantic import BaseModel

import device.api
import hal.api
import host.api
from device.programs import PROGRAMS
from host.cli.main import ftircart
from host.job import testfile
from tests.support import ROOT, require

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, code) for language, code in found if language in languages]


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    require(os.name == "posix", "a POSIX shell")
    examples = blocks(page, "sh", "python")
    if any("../shared" in code for _, code in examples):
        require((ROOT.parent / "shared").is_dir(), "the real spectra in ../shared")
        (tmp_path / "shared").symlink_to(ROOT.parent / "shared")
    folder = tmp_path / "work"
    folder.mkdir()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    for language, code in examples:
        if language == "sh":
            command = ["bash", "-e", "-c", code]
        else:
            (folder / "example.py").write_text(code, encoding="utf-8")
            runner = ["-m", "pytest"] if "def test_" in code else []
            command = [sys.executable, *runner, "example.py"]
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, f"{code}\n{result.stdout}\n{result.stderr}"


def test_commands_that_need_a_cart_name_real_options():
    lines = [
        line
        for page in PAGES
        for _, code in blocks(page, "console")
        for line in re.findall(r"\bftircart ([a-z].*)", code.replace("\\\n", " "))
    ]
    assert lines
    for line in lines:
        command, words = ftircart, shlex.split(line, comments=True)
        while hasattr(command, "get_command") and words:
            command = command.get_command(None, words.pop(0))
            assert command, line
        known = {name for option in command.params for name in option.opts + option.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= known | {"--help"}, line


@each_page
def test_links_lead_somewhere_and_toml_parses(page):
    for _, code in blocks(page, "toml"):
        tomllib.loads(code)
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            assert anchor in anchors(linked), target


@each_page
def test_the_paths_and_tools_named_exist(page):
    words = page.read_text(encoding="utf-8")
    paths = re.findall(r"(?<![\w/])((?:device|hal|host|tests|tools)/[\w/.-]*\w)", words)
    assert [path for path in paths if "COMMIT" not in path and not (ROOT / path).exists()] == []
    tools = re.findall(r"python -m (tools\.[\w.]*\w)", words)
    assert [tool for tool in tools if not tool.endswith("NAME") and not find_spec(tool)] == []


def test_the_manual_has_at_most_20_pages():
    assert len(list((ROOT / "docs").rglob("*.md"))) <= 20


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_key_program_and_offered_name_is_in_the_manual():
    sections = [
        one
        for one in vars(testfile).values()
        if isinstance(one, type)
        and issubclass(one, BaseModel)
        and one.__module__ == testfile.__name__
    ]
    wanted = {
        "setup.md": [key for section in sections for key in section.model_fields],
        "test-day.md": list(PROGRAMS),
        "api.md": [*host.api.__all__, *hal.api.__all__, *device.api.__all__],
    }
    for page, names in wanted.items():
        assert [name for name in names if not re.search(rf"\b{name}\b", text(page))] == [], page
