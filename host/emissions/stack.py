"""The crew's table of stack flow, oxygen and moisture, one row a run."""

from dataclasses import dataclass
from pathlib import Path

from host.errors import InputError
from host.inputs.tables import Row, read_table, run_key

CUBIC_FEET_PER_M3 = 35.3147
FLOW_COLUMNS = ("flow_dscfm", "flow_dscmm", "flow_wscfm")
COLUMNS = (*FLOW_COLUMNS, "o2_percent", "h2o_percent")
_IN_WORDS = {"o2_percent": "oxygen_percent", "h2o_percent": "moisture_percent"}
MAX_O2_PERCENT = 22.0  # Air, as an analyzer at the edge of its calibration reads it.


@dataclass(frozen=True)
class StackGas:
    """What other methods measured during a run. Flows are at 68 °F and 29.92 inHg."""

    flow_dscfm: float | None = None
    flow_wscfm: float | None = None
    o2_percent: float | None = None  # Of the dry gas.
    h2o_percent: float | None = None  # Replaces the FTIR's own water.


def read_stack_table(path: Path) -> dict[str, StackGas]:
    """Each run's measurements, by the run's name as the table spells it."""
    runs: dict[str, StackGas] = {}
    seen = set()
    for row in read_table(path, ["run"], [*COLUMNS, *_IN_WORDS.values()]):
        name = row.text("run")
        if not name or run_key(name) in seen:
            cause = f"run {name!r} has two rows" if name else "the run has no name"
            raise row.error("run", cause, "Give each run one row, under its name")
        seen.add(run_key(name))
        runs[name] = _stack_gas(row)
    if all(gas == StackGas() for gas in runs.values()):
        raise InputError(
            path, "the table has no flow, oxygen or moisture", f"Head them {', '.join(COLUMNS)}"
        )
    return runs


def _stack_gas(row: Row) -> StackGas:
    flows = {column: row.number(column) for column in FLOW_COLUMNS if row.has(column)}
    for column, flow in flows.items():
        if len(flows) > 1:
            raise row.error(column, "the run has more than one flow", "Keep one")
        if flow <= 0:
            raise row.error(column, f"a flow of {flow:g} is not above zero", "Correct it")
    if "flow_dscmm" in flows:
        flows["flow_dscfm"] = flows["flow_dscmm"] * CUBIC_FEET_PER_M3
    return StackGas(
        flows.get("flow_dscfm"),
        flows.get("flow_wscfm"),
        _percent(row, "o2_percent", below=MAX_O2_PERCENT),
        _percent(row, "h2o_percent", below=100),
    )


def _percent(row: Row, column: str, below: float) -> float | None:
    column = column if row.has(column) else _IN_WORDS[column]
    if not row.has(column):
        return None
    value = row.number(column, "percent")
    if 0 <= value < 1 and row.text(column) != "0" and not row.text(column).endswith("%"):
        cause = f"{row.text(column)!r} may be a fraction, or part of a number with a comma in it"
        raise row.error(column, cause, f"If it is per cent, write {value:g} %")
    if not 0 <= value < below:
        raise row.error(column, f"{value:g} % is outside 0 to {below:g} %", "Correct it")
    return value
