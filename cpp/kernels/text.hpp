// Rows of decimal numbers, read from text and written to it.
//
// `powers` holds, from 10^-342 up, the leading 128 bits of each power of ten, high word first.
#pragma once

#include "core/array.hpp"

namespace pyfar::text {

using Byte = std::uint8_t;
using Word = std::uint64_t;

// counts(task) is the number of line ends (LF, CRLF or CR) from bounds(task) to bounds(task + 1).
void count_lines(Index task, Array<const Byte> text, Array<const Index> bounds,
                 Array<Index> counts);

// Reads the whole lines from bounds(task) to bounds(task + 1) into the rows places(task) to
// places(task + 1), until those are full or a line is neither a row nor blank. Cell c of a row
// goes to values(slots(c), row), or nowhere if its slot is negative, and its line, counted from
// the task's first, to lines(row). `classes` gives each byte's role.
//
// A number that 128 bits cannot round is stored as a NaN whose payload is one more than its
// position. outcome(task) is: rows, lines and position reached, fault, its cell, numbers left so.
void parse_rows(Index task, Array<const Byte> text, Array<const Index> bounds,
                Array<const Index> places, Array<const Byte> classes, Index decimal,
                Array<const Index> slots, Array<const Word, 2> powers, Array<double, 2> values,
                Array<Index> lines, Array<Index, 2> outcome);

// Writes `size` rows of values(column, row) to out(task), and their length to lengths(task).
// Column c has |digits(c)| significant digits: as %e if positive, as %g if negative.
void format_rows(Index task, Index size, Array<const double, 2> values, Array<const Index> digits,
                 Index separator, Array<const Word, 2> powers, Array<Byte, 2> out,
                 Array<Index> lengths);

}  // namespace pyfar::text
