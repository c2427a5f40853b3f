import re
from pathlib import Path

import numpy as np

import pyfar
from pyfar.cli.app import COMMANDS
from pyfar.errors import collecting
from pyfar.kernels import active_backend
from tests.io.formats import files
from tests.io.specimens import specimens


def test_the_demo_refuses_a_folder_that_it_cannot_make(cli):
    Path("taken").touch()
    assert cli("demo", "-o", "taken") == (
        2,
        "",
        "pyfar: error: taken: cannot make the folder: File exists\n",
    )


def test_info_names_the_kernels_in_use(cli, monkeypatch):
    monkeypatch.setenv("PYFAR_THREADS", "3")
    out = cli("info").out
    assert re.search(rf"backend +{active_backend().name}\n", out)
    assert re.search(r"threads +3\n", out)
    assert "--radius describes a file" in cli("info", "--radius", "1m").err


def test_info_describes_scans_and_patterns(cli, data):
    out = cli("info", data / "nec/planar.csv").out
    for fact in ("planar scan", "299.792 MHz", "61 values, -13.5 to 13.5 m", "61 x 55 values"):
        assert fact in out
    assert "far field" in cli("info", data / "nec/planar_far.csv").out


def test_info_describes_every_kind_of_object_in_short_lines(cli):
    for item in specimens():
        pyfar.write("item.h5", item, preview=False, settings={"run": 7})
        status, out, err = cli("info", "item.h5")
        assert (status, err) == (0, "")
        assert 'settings           {"run": 7}' in out
        assert not re.search(r"parts|[A-Z][a-z]+\(", out)


def test_info_names_cuts_and_grids(cli):
    Path("a.msi").write_text(files.msi())
    cuts = "a cut at theta 90 deg (phi 0 to 360); a cut at phi 0 deg (theta -180 to 180)"
    assert cuts in cli("info", "a.msi").out
    Path("a.cut").write_text(files.cut(np.arange(0, 91, 10.0), np.arange(0, 360, 15.0)))
    out = cli("info", "a.cut", "--frequency", "1GHz").out
    assert "the hemisphere about +z" in out
    assert "24 values, 0 to 345 deg, step 15 deg" in out


def test_each_flag_for_the_output_is_the_writers_option(cli):
    pyfar.write("a.h5", files.pattern())
    for name, flags, options in [
        ("a.cut", "--output-basis ludwig3 --digits 5", {"basis": "ludwig3", "digits": 5}),
        ("a.sph", "--output-degree 9 --output-order 4", {"degree": 9, "order": 4}),
        ("a.pln", "--name horn --comment new", {"name": "horn", "comment": "new"}),
        (
            "a.msi",
            "--boresight z --output-azimuth-sense anticlockwise",
            {"boresight": "z", "azimuth_sense": "anticlockwise"},
        ),
    ]:
        assert cli("convert", "a.h5", name, *flags.split()).status == 0
        written = Path(name).read_text()
        with collecting():
            pyfar.write(name, files.pattern(), **options)
        assert Path(name).read_text() == written


def test_convert_keeps_the_samples(cli, data):
    assert cli("convert", data / "nec/planar.csv", "copy.tsv").status == 0
    np.testing.assert_array_equal(pyfar.read("copy.tsv").ey, pyfar.read(data / "nec/planar.csv").ey)


def test_help_puts_flags_under_their_titles(cli):
    pattern = r"Options:.*--json.*does not say:.*--radius.*to transform:.*--eps.*to write:.*--step"
    assert re.search(pattern, cli("transform", "--help").out, flags=re.S)


def test_help_lists_every_command(cli):
    status, out, _ = cli()
    assert status == 0
    assert all(name in out for name in COMMANDS)
    assert "...\n" not in out.partition("Commands")[2]
    assert cli("-h").out == out
    assert cli("--version").out == f"pyfar {pyfar.__version__}\n"
