"""A program written against a release keeps working. Each release made its own JSON file."""

import json
from pathlib import Path

import pytest

from tests.releases.interface import flags, names

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def breaks(released, current):
    """How a call that fitted the `released` parameters could fail, or mean something else, now."""
    old, new = ([p[:2] for p in each if p[1] in BY_POSITION] for each in (released, current))
    if new[: len(old)] != old:
        yield f"its positional parameters were {old}"
    before, now = ({name: rest for name, *rest in each} for each in (released, current))
    for name, (kind, default) in before.items():
        if name not in now or (kind == "VAR_KEYWORD") != (now[name][0] == "VAR_KEYWORD"):
            yield f"{name} has gone"
        elif default is not None and now[name][1] != default:
            yield f"the default of {name} was {default}"
    for name, (kind, default) in now.items():
        if name not in before and default is None and not kind.startswith("VAR_"):
            yield f"{name} is new, and has no default"


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def test_every_released_name_takes_the_arguments_that_it_took(release):
    current = names()
    released = {path: given for path, given in release.items() if " " not in path}
    assert "pyfar.transform" in released
    assert released.keys() - current.keys() == set()
    faults = [
        f"{path}: {fault}"
        for path, given in released.items()
        if given is not None
        for fault in breaks(given, current[path])
    ]
    assert faults == []


def test_every_released_command_takes_the_flags_that_it_took(release):
    current = flags()
    commands = {key.split()[1]: value for key, value in release.items() if " " in key}
    assert "transform" in commands
    for name, was in commands.items():
        now = current[name]
        assert was["flags"].items() <= now["flags"].items(), name
        assert set(now["required"]) <= set(was["required"]), name
        assert sum(now["arguments"]) <= sum(was["arguments"]), name
        assert len(now["arguments"]) >= len(was["arguments"]), name


@pytest.mark.parametrize(
    "current",
    [
        [["b", "POSITIONAL_OR_KEYWORD", None], ["eps", "KEYWORD_ONLY", "1e-08"]],
        [["a", "POSITIONAL_OR_KEYWORD", None]],
        [["a", "POSITIONAL_OR_KEYWORD", None], ["eps", "KEYWORD_ONLY", "1e-06"]],
        [["a", "KEYWORD_ONLY", None], ["eps", "KEYWORD_ONLY", "1e-08"]],
    ],
)
def test_a_renamed_dropped_or_changed_parameter_is_seen(current):
    released = [["a", "POSITIONAL_OR_KEYWORD", None], ["eps", "KEYWORD_ONLY", "1e-08"]]
    assert list(breaks(released, current))
    assert not list(breaks(released, [*released, ["new", "KEYWORD_ONLY", "None"]]))
