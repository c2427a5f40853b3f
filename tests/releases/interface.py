"""The public interface as plain data. `python -m tests.releases.interface` pins a release's."""

import importlib
import inspect
import json
from pathlib import Path

import typer

import pyfar
from pyfar.cli.app import COMMANDS
from tests.api_reference import RESULTS, members, namespaces


def parameters(function):
    """[name, kind, default] of each parameter; the default is null where there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """Each public name and member, with its parameters if it can be called."""
    found = {}
    for home in namespaces():
        for name in home.__all__:
            thing, path = getattr(home, name), f"{home.__name__}.{name}"
            is_class = inspect.isclass(thing)
            bare = is_class and (issubclass(thing, Exception) or name in RESULTS.split())
            found[path] = parameters(thing) if hasattr(thing, "__name__") and not bare else None
            for key in members(thing) if is_class else ():
                member = getattr(thing, key, None)
                method = inspect.isroutine(member) and callable(member)
                found[f"{path}.{key}"] = parameters(member) if method else None
    return found


def flags():
    """For each command, its arguments in order, and whether each flag takes a value."""
    found = {}
    for name in COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(getattr(importlib.import_module(f"pyfar.cli.{name}"), name))
        given = typer.main.get_command(app).params
        options = [p for p in given if p.param_type_name == "option"]
        found[name] = {
            "arguments": [p.required for p in given if p not in options],
            "required": sorted(p.opts[0] for p in options if p.required),
            "flags": {flag: not p.is_flag for p in options for flag in p.opts},
        }
    return found


if __name__ == "__main__":
    lines = [
        f"{json.dumps(key)}: {json.dumps(value)}"
        for key, value in [*names().items(), *((f"pyfar {k}", v) for k, v in flags().items())]
    ]
    with Path(__file__).with_name(f"{pyfar.__version__}.json").open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
