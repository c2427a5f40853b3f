"""No output replaces a file that is read, however the command comes to read it."""

import os
from pathlib import Path

import pytest

import pyfar
from tests.batch.sweeps import write_sweep
from tests.batch.test_run import run
from tests.io.formats import test_near_fields, test_openems, test_touchstone


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(cli, command):
    before = files()
    status, _, err = cli(*command.split())
    assert (status, "would replace" in err) == (2, True), err
    assert files() == before


@pytest.mark.parametrize(
    "command",
    [
        "convert . nf2ff_H_3.h5",
        "transform nf2ff_E_0.h5 --format openems -o nf2ff_E_1.h5",
        "reconstruct . -o nf2ff_E_0.h5",
    ],
)
def test_the_dumps_of_a_box(cli, command):
    test_openems.dump(Path())
    assert_refused(cli, command)


def test_the_magnetic_field_beside_the_electric(cli):
    test_near_fields.feko(Path(), "Cartesian", (test_near_fields.X, test_near_fields.Y, [1.5]))
    assert_refused(cli, "convert a.efe a.hfe --output-format table")


@pytest.mark.parametrize(
    "command",
    [
        "convert . positions.csv",
        "propagate p0_x.s2p -o positions.csv",
        "transform . -o p1_y.s2p --output-format table",
    ],
)
def test_touchstone_files_and_their_positions(cli, command):
    test_touchstone.scan_in(test_touchstone.scan_in(Path(), "p{}_x.s2p"), "p{}_y.s2p", 1)
    assert_refused(cli, command)


@pytest.mark.parametrize(
    "command",
    [
        "transform --config far.h5 -o far.h5",
        "transform a.h5 --config job.csv -o job.csv",
        "reconstruct a.h5 --probe far.h5 -o far.h5",
        "plot a.h5 --probe far.h5 -o far.png",
        "compare a.h5 far.h5 --probe far.h5 --report far.html",
        "convert a.h5 second_name.h5",
    ],
)
def test_files_that_settings_name_and_other_names_of_a_file(cli, command):
    assert cli("transform", write_sweep("a.h5", 1), "-o", "far.h5", "--no-preview").status == 0
    Path("job.csv").write_text("taper = 0.1")
    os.link("a.h5", "second_name.h5")
    for name in ("far.png", "far.html"):
        os.symlink("far.h5", name)
    assert_refused(cli, command)


def test_a_batch_spares_a_result_that_serves_as_its_probe(cli):
    run([write_sweep("a.h5", 1)])
    before = files()
    with pytest.raises(pyfar.FileError, match=r"a\.h5: cannot write: it would replace"):
        run(["a.h5"], probe="out/a.h5")
    assert files() == before
