import re
from pathlib import Path

import numpy as np

import pyfar
from pyfar.cli import console
from pyfar.cli.app import COMMANDS
from pyfar.kernels import active_backend
from pyfar.progress import report


def test_the_demo_finds_its_arrays_beam_and_says_where_its_files_are(cli):
    status, out, err = cli("demo")
    assert (status, err) == (0, "")
    theta, phi = map(float, re.search(r"theta (\S+) deg, phi (\S+) deg", out).groups())
    assert abs(theta - 20) < 0.3
    assert abs(phi - 30) < 0.3
    assert float(re.search(r"error +(\S+) dB", out)[1]) < -55
    written = re.findall(r"wrote +(\S+)", out)
    assert sorted(written) == sorted(map(str, Path("pyfar-demo").iterdir()))


def test_info_names_the_kernels_in_use(cli, monkeypatch):
    monkeypatch.setenv("PYFAR_THREADS", "3")
    out = cli("info").out
    assert re.search(rf"backend +{active_backend().name}\n", out)
    assert re.search(r"threads +3\n", out)


def test_info_describes_scans_and_patterns(cli, data):
    out = cli("info", data / "nec/planar.csv").out
    for fact in ("planar scan", "299.792 MHz", "61 values, -13.5 to 13.5 m", "61 x 55 values"):
        assert fact in out
    assert "far field" in cli("info", data / "nec/planar_far.csv").out


def test_convert_keeps_the_samples(cli, data):
    assert cli("convert", data / "nec/planar.csv", "copy.tsv").status == 0
    np.testing.assert_array_equal(pyfar.read("copy.tsv").ey, pyfar.read(data / "nec/planar.csv").ey)


def test_help_lists_every_command(cli):
    status, out, _ = cli()
    assert status == 0
    assert all(name in out for name in COMMANDS)
    assert cli("--version").out == f"pyfar {pyfar.__version__}\n"


def test_a_long_step_logs_its_time_remaining(monkeypatch, capsys):
    clock = iter([100.0, 104.0, 105.0, 112.0])
    with monkeypatch.context() as patch, console.reporting():
        patch.setattr(console.time, "monotonic", lambda: next(clock))
        for done in (0, 1, 2, 4):
            report("sum", done, 4)
    assert capsys.readouterr().err == "pyfar: sum: 1 of 4, about 12 s remaining\n"
