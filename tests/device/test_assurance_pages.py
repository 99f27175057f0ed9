"""The clause map and the table of faults name only what exists, and leave nothing out."""

import re

from device.programs import PROGRAMS
from device.rules import RULE_SETS
from hal.sim.faults import KINDS
from tests.support import ROOT

CLAUSES, SIMULATOR = (
    (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("clauses.md", "simulator.md")
)
CHECKS = {id for rules in RULE_SETS.values() for id in rules.check_ids}


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


def rows(page):
    lines = [line for line in page.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def test_every_test_named_exists():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    tests = {name for source in sources for name in re.findall(r"^def (test_\w+)", source, re.M)}
    named = {name for name in quoted(CLAUSES) if name.startswith("test_")}
    assert named and named - tests == set()


def test_every_check_is_named_and_every_name_is_real():
    commands = {f"ftircart {path.stem}" for path in (ROOT / "host/cli/commands").glob("*.py")}
    named = {name for row in rows(CLAUSES) for name in quoted(row[2])}
    assert named - set(PROGRAMS) - commands - CHECKS == set()
    assert CHECKS - named == set()


def test_every_clause_has_a_test_or_is_the_operators():
    for clause, _, enforced_by, shown_by in rows(CLAUSES):
        if clause[0].isdigit():
            assert all(name.startswith("test_") for name in quoted(shown_by)), clause
            assert quoted(shown_by) or enforced_by == "Operator", clause


def test_the_faults_table_is_the_simulators():
    table = {row[0].strip("`"): row[1:] for row in rows(SIMULATOR) if row[0].startswith("`")}
    for name, kind in KINDS.items():
        size, unit, onset_min, check = table[name]
        assert (float(size), unit, 60 * float(onset_min)) == kind[:3]
        assert quoted(check) and quoted(check) <= CHECKS
