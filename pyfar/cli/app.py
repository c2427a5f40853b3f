"""The entry point: the commands, and how each outcome becomes an exit status."""

import importlib
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from pyfar._messages import spelled, spelling_flags
from pyfar._version import __version__
from pyfar.cli.console import complain, reporting
from pyfar.cli.options import GroupedHelp
from pyfar.errors import PyfarError

COMMANDS = (
    "demo",
    "plan",
    "transform",
    "info",
    "convert",
    "plot",
    "compare",
    "coverage",
    "phaseless",
    "propagate",
    "reconstruct",
    "excitations",
    "batch",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    That is 0, 1 for a failed batch item, 2 for bad input, 3 for a broken limit, or 130 for Ctrl-C.
    """
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with spelling_flags():
        return _run(arguments)


def _run(arguments: list[str]) -> int:
    try:
        with reporting():
            status = _build(arguments[0])(arguments, prog_name="pyfar", standalone_mode=False)
        sys.stdout.flush()
    except PyfarError as error:
        complain("error", spelled(error))
        return 2
    except MemoryError as error:
        complain("error", f"out of memory: {error}")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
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
