"""The entry point: finds the commands, and turns bad input into one line and status 2."""

import importlib
import io
import pkgutil
import sys

import click

from host import __version__
from host.cli import commands
from host.cli.status import BAD_INPUT
from host.errors import InputError
from host.inputs.output import printable
from host.inputs.remarks import listening


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            with listening(lambda one: click.echo(printable(f"Note: {one}"), err=True)):
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly when a pager is closed.
        except OSError as error:
            problem = InputError(
                error.filename or "ftircart",
                error.strerror or str(error),
                "Check the name, the permissions and the free space, then try again",
            )
        except InputError as error:
            problem = error
        click.echo(printable(f"Error: {problem}"), err=True)
        raise SystemExit(BAD_INPUT)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ftircart")
def ftircart() -> None:
    """Run an extractive FTIR stack test, and turn spectra into concentrations.

    Exit status: 0 done and passed, 1 a check failed or the job is incomplete, 2 bad input.

    \b
    Example:
      ftircart demo --out jobs/first
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page lacks most symbols.
    ftircart(prog_name="ftircart")
