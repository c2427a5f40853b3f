"""The shape of the source: its import cycles, and the tables that must agree with it."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

import pyfar
from pyfar._messages import Message, as_flag
from pyfar._record import Record
from pyfar.io.formats.native.tags import TAGS, tagged_class
from pyfar.scans.options import OPTIONS
from tests.manual import ROOT
from tests.releases.interface import flags

SOURCE = Path(pyfar.__file__).parent
TREES = {
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text())
    )
    for path in SOURCE.rglob("*.py")
}


def nodes(kind):
    return [
        (name, n) for name, tree in TREES.items() for n in ast.walk(tree) if isinstance(n, kind)
    ]


def test_no_import_cycle_has_more_than_two_modules():
    """Imports inside functions, and those for type checkers alone, count too."""
    names = list(TREES)
    imports = np.zeros((len(names), len(names)), bool)
    for name, line in nodes(ast.Import | ast.ImportFrom):
        home = getattr(line, "module", None)
        for alias in line.names:
            target = next(
                (m for m in (f"{home}.{alias.name}", home or alias.name) if m in TREES), 0
            )
            if target:
                imports[names.index(name), names.index(target)] = True
    assert imports.sum() > len(names)
    _, labels = connected_components(imports, connection="strong")
    assert [
        name for name, label in zip(names, labels, strict=True) if sum(labels == label) > 2
    ] == []


def test_the_top_of_io_stays_small():
    assert len([*(SOURCE / "io").glob("*.py")]) <= 14


def test_the_table_of_tags_names_the_module_of_every_stored_class():
    declared = {
        keyword.value.value: name
        for name, node in nodes(ast.ClassDef)
        for keyword in node.keywords
        if keyword.arg == "tag"
    }
    assert declared == TAGS


def test_the_table_of_options_gives_each_source_what_its_far_field_takes():
    for tag in TAGS:
        if method := getattr(tagged_class(tag), "far_field", None):
            takes = set(inspect.signature(method).parameters) - {"self", "eps"}
            assert {name for name, option in OPTIONS.items() if tag in option.sources} == takes, tag
    assert {tag for option in OPTIONS.values() for tag in option.sources} <= set(Record.tagged)


def test_the_manual_lists_the_code_of_every_warning_and_no_other():
    table = (ROOT / "docs/warnings.md").read_text().partition("## Codes")[2]
    rows = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", table, flags=re.M)))
    listed = set(rows)
    assert len(rows) == len(listed)
    places = {"warn": 2, "warn_of_file": 2, "warn_of_error": 1, "Notice": 1}
    codes = {
        argument.value
        for _, call in nodes(ast.Call)
        for argument in call.args[places.get(getattr(call.func, "id", None), 99) :][:1]
        if isinstance(argument, ast.Constant)
    }
    assert codes - listed == set()
    texts = {node.value for _, node in nodes(ast.Constant) if isinstance(node.value, str)}
    assert listed - texts == set()


def test_every_parameter_that_a_message_marks_has_a_flag():
    docstrings = {id(node.value) for _, node in nodes(ast.Expr)}
    known = {flag for command in flags().values() for flag in command["flags"]}
    unknown = [
        (name, parameter)
        for name, node in nodes(ast.Constant)
        if isinstance(node.value, str) and id(node) not in docstrings and name != "pyfar._messages"
        for parameter in Message(node.value).parameters
        if as_flag(parameter) not in known
    ]
    assert unknown == []
