import numpy as np
import pytest

from pyfar.errors import FileError
from pyfar.io.text.cells import to_number
from pyfar.io.text.lines import open_text


def test_lines_and_counted_rows_alternate(tmp_path):
    path = tmp_path / "blocks.txt"
    path.write_bytes(b"first\r\n1 2\r\n\r\n3 4\r\n5 6\r\nsecond\r\n7 8\r\nend")
    with open_text(path) as text:
        assert text.read_line() == "first"
        rows = text.read_rows(2, 2)
        assert (rows.values.tolist(), rows.lines.tolist()) == ([[1, 3], [2, 4]], [2, 4])
        assert text.read_rows(2, ignore=[0], ends=str.isalpha).values.tolist() == [[6]]
        assert text.peek(9) == ["second", "7 8", "end"]
        assert text.read_rows(2, passes=lambda line, _: line.isalpha()).lines.tolist() == [7]
        assert (text.read_line(), text.line) == (None, 8)


def test_a_count_that_the_file_cannot_hold_allocates_nothing(tmp_path):
    path = tmp_path / "claim.txt"
    path.write_text("1 2\n3 4\n")
    with open_text(path) as text, pytest.raises(FileError, match="line 2: the rows end after 2 of"):
        text.read_rows(2, 10**15)


def test_room_grows_with_the_rows(tmp_path):
    path = tmp_path / "long.txt"
    path.write_text("".join(f"{i}\n" for i in range(150_000)) + "x\n")
    with open_text(path) as text:
        rows = text.read_rows(1, 149_999)
        np.testing.assert_array_equal([rows.values[0], rows.lines - 1], [np.arange(149_999)] * 2)
        with pytest.raises(FileError, match="line 150001: 'x' in column 1"):
            text.read_rows(1)


def test_a_headers_numbers():
    cells = ("1,5", "1.5D+2", ".1-100", "-INF", "1_0", "")
    assert [to_number(cell) for cell in cells] == [1.5, 150, 1e-101, -np.inf, None, None]
