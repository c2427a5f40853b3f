"""The commands, and how each outcome becomes an exit status."""

import importlib
from collections.abc import Sequence
from typing import Annotated

import typer

from pyfar._files import sparing_inputs
from pyfar._messages import spelled, spelling_flags
from pyfar._version import __version__
from pyfar.cli.commands import COMMANDS
from pyfar.cli.console import complain, reporting
from pyfar.cli.options import GroupedHelp
from pyfar.cli.program import finish_starting, require_running
from pyfar.cli.streams import NobodyReadsError, unfailing_streams
from pyfar.errors import PyfarError


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    with spelling_flags(), sparing_inputs(), unfailing_streams() as out:
        status = _run(list(arguments) or ["--help"])
        out.flush()
        if out.failure is None:
            return status
        if out.reader_left:
            # As a shell reports a program that SIGPIPE has ended.
            return status or 141
        complain("error", f"cannot write to standard output: {out.failure.strerror}")
        return status or 2


def _run(arguments: list[str]) -> int:
    try:
        with reporting():
            status = _build(arguments[0])(arguments, prog_name="pyfar", standalone_mode=False)
    except PyfarError as error:
        require_running()
        complain("error", spelled(error))
        return 2
    except MemoryError as error:
        complain("error", f"out of memory: {error}")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except NobodyReadsError:
        return 0
    except Exception as error:
        # Where typer keeps the class of its usage errors differs between its versions.
        if not hasattr(error, "format_message"):
            raise
        complain("error", f"{error.format_message()} (see --help)")
        return 2
    return int(status or 0)


def _build(first_argument: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_common)
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        app.command(cls=GroupedHelp)(getattr(importlib.import_module(f"pyfar.cli.{name}"), name))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"pyfar {__version__}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Antenna near fields to far fields. Angles are in degrees; give units as in 10GHz or 50mm."""
    finish_starting()
