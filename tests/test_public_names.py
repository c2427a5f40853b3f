"""Each public name has one home, and one idea has one name throughout."""

import ast
import inspect
import itertools
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import pyfar
from tests.api_reference import NAMESPACES, PAGE, RESULTS, members, namespaces

PUBLIC = {
    f"{home.__name__}.{name}": getattr(home, name) for home in namespaces() for name in home.__all__
}
# Other words for ideas in the vocabulary.
RIVALS = """
    accepted center distances freq hand k n_threads nmax polarisation tol tolerance
    turned valid_region x_out y_out
"""


def test_a_name_has_one_home_besides_the_front_door():
    homes = Counter(name for home in namespaces()[1:] for name in home.__all__)
    assert [name for name, count in homes.items() if count > 1] == []
    for path, thing in PUBLIC.items():
        name = path.rpartition(".")[2]
        assert name not in pyfar.__all__ or thing is getattr(pyfar, name)


def test_no_other_module_lists_public_names():
    root = Path(pyfar.__file__).parent
    listing = {
        path for path in root.rglob("*.py") if re.search(r"^ *__all__\b", path.read_text(), re.M)
    }
    assert listing == {Path(home.__file__) for home in namespaces()}


def test_the_manual_names_only_what_is_public():
    for page in [*PAGE.parent.glob("*.md"), PAGE.parent.parent / "README.md"]:
        for path in re.findall(r"(?<![\w./])pyfar(?:\.[A-Za-z]\w*)+", page.read_text()):
            assert path in NAMESPACES or any(f"{path}.".startswith(f"{p}.") for p in PUBLIC), page


def test_a_bare_import_reaches_every_name_and_loads_no_package_until_then():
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
def test_the_stub_gives_a_package_its_names_and_a_star_import_takes_no_namespace(home):
    stub = ast.parse(Path(home.__file__).with_suffix(".pyi").read_text())
    imported = {alias.asname for line in stub.body for alias in line.names} - {"__version__"}
    inner = {name for name in imported if f"{home.__name__}.{name}" in NAMESPACES}
    assert imported - inner == set(home.__all__)
    assert imported <= set(dir(home))
    assert not hasattr(home, "no_such_name")


def signatures():
    """The parameters of every public function, constructor and method."""
    for path, thing in PUBLIC.items():
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            methods = {f"{path}.{key}": getattr(thing, key, None) for key in members(thing)}
            found = {key: each for key, each in methods.items() if inspect.isroutine(each)}
            found |= {} if thing.__name__ in RESULTS.split() else {path: thing}
        else:
            found = {path: thing} if inspect.isfunction(thing) else {}
        for key, each in found.items():
            if callable(each):
                yield key, inspect.signature(each).parameters


def test_the_vocabulary_lists_words_in_use_and_the_api_uses_none_of_their_rivals():
    table = (PAGE.parent / "conventions.md").read_text().partition("## Vocabulary")[2]
    words = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", table, flags=re.M)))
    keywords = {name for _, parameters in signatures() for name in parameters}
    attributes = {
        key for thing in PUBLIC.values() if inspect.isclass(thing) for key in members(thing)
    }
    assert len(words) > 20
    assert set(words) <= keywords | attributes
    assert set(RIVALS.split()) & (keywords | attributes) == set()


def test_a_keyword_has_one_default():
    usual = {"medium": pyfar.VACUUM, "threads": None, "helicity": None, "reference": 0.0}
    for path, parameters in signatures():
        for name in usual.keys() & parameters.keys():
            assert parameters[name].default in (usual[name], inspect.Parameter.empty), path


def test_the_jobs_of_the_front_door_take_threads():
    for name in ("expand", "propagate", "reconstruct", "run_batch", "simulate", "transform"):
        assert "threads" in inspect.signature(getattr(pyfar, name)).parameters


def test_whatever_has_a_frequency_and_a_medium_has_a_wavenumber():
    for path, thing in PUBLIC.items():
        if inspect.isclass(thing) and {"frequency", "medium"} <= set(members(thing)):
            assert "wavenumber" in members(thing), path


def test_every_source_gives_e_and_h_in_the_shape_of_the_points():
    dipole = pyfar.radiation.electric_dipole([1e-9, 0, 0], [0, 0, 0.1], frequency=3e8)
    sources = [
        dipole,
        pyfar.expand(dipole),
        pyfar.radiation.circular_aperture(0.3, frequency=3e8),
        pyfar.radiation.Grounded(currents=dipole),
        pyfar.radiation.Feed(pattern=dipole.far_field()),
        pyfar.radiation.PlaneWave(frequency=3e8),
        pyfar.CircularWaveguideMode(radius=0.5, frequency=3e8),
    ]
    for source, shape in itertools.product(sources, [(3,), (0, 3), (2, 4, 3)]):
        e, h = source.fields(np.full(shape, 2.0))
        assert (e.shape, h.shape) == (shape, shape)


def test_an_object_prints_as_one_short_line():
    layout = pyfar.plan_scan("planar", frequency=3e8, antenna_size=1, distance=2)
    far = pyfar.radiation.huygens_source([1, 0, 0], frequency=3e8).far_field()
    assert "axes=(<float64 (17,)>, <float64 (17,)>)" in repr(layout)
    assert repr(far).startswith("FarField(frequency=300000000.0, eps=1e-08, details=")
