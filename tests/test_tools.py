"""Most tools are too slow to run here, but none may be left behind when the product moves."""

import importlib
import pkgutil
import re

import pytest

import tools
from tests.support import ROOT

MODULES = [module.name for module in pkgutil.walk_packages(tools.__path__, "tools.")]


@pytest.mark.parametrize("name", MODULES)
def test_a_tool_imports_and_says_what_it_is_for(name):
    assert importlib.import_module(name).__doc__


def test_the_index_lists_what_is_there():
    listed = re.findall(r"^(\S+?)/?  +\w", tools.__doc__, re.M)
    assert set(listed) == {path.name for path in (ROOT / "tools").glob("[a-z]*")}
