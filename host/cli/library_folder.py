"""A folder of references as a library, with what its files lack asked for in the terminal."""

import sys
from pathlib import Path

import click

from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.formats.catalog import TABLE_NAME, Catalog, Entry, Question
from host.inputs.files import find_file
from host.inputs.output import printable
from host.inputs.remarks import first_few, remark
from host.quant.library import POSSIBLE, Library, Reference, load_library, vetted
from host.spectra.spectrum import Conditions

_CELL_OPTIONS = {"path_m": "--path", "temperature_c": "--temperature", "pressure_atm": "--pressure"}
_MAX_NAMED = 2


def table_of(library: Path) -> Path | None:
    """None for a folder that holds no table."""
    return find_file(library, TABLE_NAME) if library.is_dir() else library


def open_library(path: Path, *, is_screen: bool = False) -> Library:
    """From a table or a folder. Nothing is written."""
    if table := table_of(path):
        return load_library(table, is_screen=is_screen)
    # The sample's conditions are no defaults: a vendor's references come from another cell.
    catalog = Catalog(path, {}, path)
    has_asked = bool(catalog.gaps) and has_terminal()
    if has_asked:
        ask_for_gaps(catalog, "give up")
    if catalog.gaps:
        raise _incomplete(path, catalog, has_asked)
    library = Library(path, [_reference(entry) for entry in catalog.listed()])
    for gas in library.gases:
        remark(path, _as_taken(library, gas))
    remark(path, "compare these with their certificates; 'ftircart catalog' saves and checks them")
    return vetted(library, is_screen=is_screen)


def has_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


def ask_for_gaps(catalog: Catalog, no_answer_means: str) -> None:
    if catalog.gaps:
        click.echo(
            "The references do not say everything. Give a value, with its unit if that differs; "
            "'each' to answer file by file; 'skip' to leave the files out; or nothing, to "
            f"{no_answer_means}."
        )
        catalog.complete(_answer)


def _answer(question: Question) -> str:
    while True:
        click.echo(printable(f"{question}: "), nl=False)
        answer = sys.stdin.readline().strip()  # Empty at the end of the input, too.
        try:
            question.check(answer)
        except InputError as error:
            click.echo(printable(f"{error.cause}. {error.remedy}."))
        else:
            return answer


def _incomplete(folder: Path, catalog: Catalog, has_asked: bool) -> InputError:
    columns_by_files: dict[str, list[str]] = {}
    for column in catalog.gaps:
        names = [entry.name for entry in catalog.entries if column in entry.gaps]
        columns_by_files.setdefault(first_few(names, _MAX_NAMED), []).append(column)
    gaps = "; ".join(f"{', '.join(what)} for {files}" for files, what in columns_by_files.items())
    options = "".join(f" {flag} ..." for one, flag in _CELL_OPTIONS.items() if one in catalog.gaps)
    again = "and answer every question" if has_asked else "in a terminal, to be asked"
    return InputError(
        folder,
        f"it has no {TABLE_NAME}, and no header or name gives {gaps}",
        f"Repeat this {again}; or make a table with "
        f"'ftircart catalog {folder} --out {TABLE_NAME}{options}', and name that instead",
    )


def _reference(entry: Entry) -> Reference:
    for column, (above, at_most) in POSSIBLE.items():
        if not above < (value := entry.quantities[column]) <= at_most:
            remedy = "Rename or remove the file, or correct the table that 'ftircart catalog' makes"
            raise InputError(entry.file, f"its {column}, {value:g}, is impossible", remedy)
    cell = Conditions(**{column: entry.quantities[column] for column in _CELL_OPTIONS})
    spectrum = read_absorbance(entry.file)
    return Reference(entry.file, entry.compound, entry.quantities["ppm"], cell, spectrum)


def _as_taken(library: Library, gas: str) -> str:
    levels = library.levels(gas)

    def span(column: str) -> str:
        values = [getattr(one.conditions, column) for one in levels]
        return " to ".join(dict.fromkeys(f"{one:.4g}" for one in (min(values), max(values))))

    ppm = ", ".join(f"{one.ppm:g}" for one in levels)
    cell = f"{span('path_m')} m, {span('temperature_c')} C, {span('pressure_atm')} atm"
    return f"{gas} at {ppm} ppm ({cell})"
