import inspect

import pytest

from pyfar.io.hints import Hints
from pyfar.io.registry import FORMATS, GRID, format_to_read, implementation

HDF5 = b"\x89HDF\r\n\x1a\n" + bytes(100)


@pytest.mark.parametrize("format", FORMATS, ids=lambda format: format.name)
def test_each_entry_has_its_module_and_real_hints(format):
    module = implementation(format)
    assert callable(module.read)
    assert hasattr(module, "write") == (format.options is not None)
    assert set(format.hints) <= {hint.name for hint in Hints.describe()}
    if format.options is not None:
        _, _, *parameters = inspect.signature(module.write).parameters
        taken = {name for each in parameters for name in (GRID if each == "grid" else [each])}
        assert taken == set(format.options)


@pytest.mark.parametrize("name", ["a.h5", "a.mat", "a"])
def test_a_matlab_7_3_file_is_told_from_our_own_hdf5(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(128) + bytes(384) + HDF5)
    assert format_to_read(path).name == "mat"
    path.write_bytes(HDF5)
    assert format_to_read(path).name == "native"


@pytest.mark.parametrize("columns", range(2, 9))
@pytest.mark.parametrize("title", ["", "x\n", "x\ny\n"])
def test_no_signature_takes_a_table_of_whole_numbers(tmp_path, title, columns):
    row = " ".join(["0", "1", "4", "0", "1", "1", "2", "2"][:columns]) + "\n"
    (tmp_path / "a.dat").write_text(title + row * 20)
    assert format_to_read(tmp_path / "a.dat").name == "table"
