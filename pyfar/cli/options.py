"""How a command takes groups of flags, each as one dictionary of Python keywords."""

import functools
import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand

from pyfar._messages import as_flag
from pyfar.cli.wildcards import expanded
from pyfar.errors import PyfarError
from pyfar.scans.options import Option

Command = Callable[..., int | None]


class Group(NamedTuple):
    """Flags under one `title` of the help. `finish` makes those that were given into keywords.

    `apart` has further titles, each with the names of the flags that stand under it instead.
    """

    title: str
    flags: tuple[Option, ...]
    finish: Callable[[dict[str, Any]], dict[str, Any]] = dict
    apart: Mapping[str, Collection[str]] = {}

    def sections(self) -> list[tuple[Option, str]]:
        """Each flag with its title, in the order of the help."""
        titles = {name: title for title, names in self.apart.items() for name in names}
        titled = [(entry, titles.get(entry.name, self.title)) for entry in self.flags]
        return sorted(titled, key=lambda pair: [self.title, *self.apart].index(pair[1]))


class GroupedHelp(TyperCommand):
    """A command whose help lists each group of flags under its title."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if sys.platform == "win32":
            args = expanded(args, self.get_params(ctx))
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            title = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if (record := parameter.get_help_record(ctx)) is not None:
                title = getattr(parameter, "rich_help_panel", None) or title
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def with_flags(**groups: Group) -> Callable[[Command], Command]:
    """Replace each named parameter of a command by a group of flags.

    The command receives there a dictionary of the flags that were given, parsed.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> int | None:
            for name, group in groups.items():
                texts = [(entry, given.pop(entry.name)) for entry in group.flags]
                values = {f.name: parsed(f, text) for f, text in texts if text not in (None, False)}
                given[name] = group.finish(values)
            return command(**given)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name not in groups
        ]
        parameters += [_parameter(*each) for group in groups.values() for each in group.sections()]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _parameter(entry: Option, title: str) -> inspect.Parameter:
    option = typer.Option(
        as_flag(entry.name), metavar=entry.kind or None, help=entry.help, rich_help_panel=title
    )
    return inspect.Parameter(
        entry.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if entry.kind else False,
        annotation=Annotated[str | None, option] if entry.kind else Annotated[bool, option],
    )


def parsed(entry: Option, text: str) -> object:
    """A flag's value, from its text."""
    try:
        return entry.parse(text) if entry.kind else True
    except PyfarError as error:
        raise PyfarError(f"`{entry.name}`: {error.template}") from None
    except ValueError:
        wanted = "a whole number" if entry.parse is int else "a number"
        raise PyfarError(f"{as_flag(entry.name)} must be {wanted}, not {text!r}") from None
