"""Whatever stands in an argument's place, the outcome is a result or a `PyfarError` of one line."""

import inspect

import numpy as np
import pytest

import pyfar
from tests.api_reference import RESULTS, namespaces
from tests.specimen_calls import CALLS, PACKAGES

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.PyfarWarning")

NEVER_RIGHT = {"text": "text", "an object": object()}
WRONG = NEVER_RIGHT | {
    "None": None,
    "a matrix": np.ones((2, 5)),
    "nothing": [],
    "NaN": np.nan,
    "a negative number": -1,
    "a complex number": 1j,
    "a surface": pyfar.geometry.surfaces.disc(0.2, spacing=0.3),
}


def use(result):
    """Bring out the faults that would show only later."""
    if isinstance(result, pyfar.Probe):
        result = pyfar.transform(CALLS["transform"][2]["source"], result)
    if hasattr(result, "far_field") and not isinstance(result, pyfar.ScatteredScan):
        result = result.far_field()
    if isinstance(result, pyfar.FarField):
        result(0.1, 0.2)
    if hasattr(result, "__enter__"):
        with result:
            pass


def faults(function, arguments, keywords):
    signature = inspect.signature(function)
    taken = signature.bind_partial(*arguments).arguments
    named = [
        name
        for name, parameter in signature.parameters.items()
        if name not in taken
        and parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    ]
    for slot in [*range(len(arguments)), *named]:
        for label, value in WRONG.items():
            ordered, given = list(arguments), dict(keywords)
            (given if slot in named else ordered)[slot] = value
            try:
                use(function(*ordered, **given))
            except Exception as error:
                if not isinstance(error, pyfar.PyfarError) or "\n" in str(error):
                    yield slot, label, repr(error)
            else:
                if label in NEVER_RIGHT and (slot, label) != ("valid_assumption", "text"):
                    yield slot, label, "accepted"


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_a_wrong_argument_gets_our_own_error(package):
    CALLS.clear()
    package()
    assert [(name, *fault) for name, call in CALLS.items() for fault in faults(*call)] == []


def test_every_function_and_constructor_that_computes_is_tried():
    for package in PACKAGES:
        package()
    computing = (
        "pyfar.geometry",
        "pyfar.patterns",
        "pyfar.waves",
        "pyfar.radiation",
        "pyfar.scans",
    )
    wanted = {
        name
        for home in namespaces()
        if home.__name__.startswith(computing)
        for name in home.__all__
    }
    assert wanted - set(RESULTS.split()) - set(CALLS) == set()


@pytest.mark.parametrize("frequency", [1e-300, 1e300])
def test_a_size_that_would_overflow_is_refused(frequency):
    with pytest.raises(pyfar.PyfarError, match=r"frequency is .* outside"):
        pyfar.radiation.electric_green([1, 0, 0], frequency=frequency)
