"""Each public name has one home, and one idea has one name throughout."""

import ast
import inspect
import subprocess
import sys
from collections import Counter

import pytest

import pyfar
from tests.api_reference import NAMESPACES, namespaces

PUBLIC = {
    f"{home.__name__}.{name}": getattr(home, name) for home in namespaces() for name in home.__all__
}


def test_a_name_has_one_home_besides_the_front_door():
    homes = Counter(name for home in namespaces()[1:] for name in home.__all__)
    assert [name for name, count in homes.items() if count > 1] == []
    for path, thing in PUBLIC.items():
        name = path.rpartition(".")[2]
        assert name not in pyfar.__all__ or thing is getattr(pyfar, name)


def test_a_bare_import_reaches_every_name_and_loads_no_room_until_then():
    program = (
        "import sys, pyfar\n"
        f"assert set({NAMESPACES}) & set(sys.modules) == {{'pyfar', 'pyfar.kernels'}}\n"
    )
    # The command line is a program, and is imported by its own name.
    program += "\n".join(path for path in PUBLIC if not path.startswith("pyfar.cli"))
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    "home", [h for h in namespaces() if "exports" in vars(h)], ids=lambda h: h.__name__
)
def test_type_checkers_see_the_names_that_are_loaded_lazily(home):
    (block,) = (n for n in ast.parse(inspect.getsource(home)).body if isinstance(n, ast.If))
    imported = {alias.asname for line in block.body for alias in line.names}
    inner = {name for name in imported if f"{home.__name__}.{name}" in NAMESPACES}
    assert imported - inner == set(home.__all__)
    assert imported <= set(dir(home))
    assert not hasattr(home, "no_such_name")
