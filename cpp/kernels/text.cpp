#include "kernels/text.hpp"

#include <cmath>
#include <cstring>
#include <limits>

namespace pyfar::text {
namespace {

__extension__ using Wide = unsigned __int128;

// These mirror the constants of pyfar/kernels/text.py.
enum Class : Byte { kOther, kPad, kQuote, kGap, kSeparator, kEnd };
enum Fault : Index { kNone, kNotANumber, kTooFew, kTooMany };
constexpr int kLargestPower = 342;
constexpr Word kQuietNan = 0x7ff8000000000000;

constexpr double kExactPowers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

inline bool is_digit(Byte c) { return static_cast<Byte>(c - '0') < 10; }
inline bool is_sign(Byte c) { return c == '-' || c == '+'; }

inline Word to_bits(double value) {
  Word bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

inline double from_bits(Word bits) {
  double value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// floor(log2(10^power))
inline int binary_exponent(int power) { return (power * 217706) >> 16; }

// The top 128 bits of a word times a power's 128 bits: less than two units below the truth.
inline Wide scale(Word word, int power, const Word* powers) {
  const Word* entry = powers + 2 * (power + kLargestPower);
  return Wide{word} * entry[0] + ((Wide{word} * entry[1]) >> 64);
}

// The bits of the double nearest to digits * 10^power, or kQuietNan if that is too close to call
// or is not a normal number. `inexact` says that further digits were dropped.
inline Word nearest(Word digits, Index power, bool inexact, const Word* powers) {
  if (digits == 0) return 0;
  if (digits <= Word{1} << 53 && power >= -22 && power <= 22) {
    const double exact = static_cast<double>(static_cast<Index>(digits));
    return to_bits(power < 0 ? exact / kExactPowers[-power] : exact * kExactPowers[power]);
  }
  if (power < -kLargestPower || power > kLargestPower) return kQuietNan;
  const int zeros = __builtin_clzll(digits);
  const Wide product = scale(digits << zeros, static_cast<int>(power), powers);
  const Word high = static_cast<Word>(product >> 64), low = static_cast<Word>(product);
  const int shift = 10 + static_cast<int>(high >> 63);
  const Word half = Word{1} << (shift - 1), rest = high & (2 * half - 1);
  if (inexact ? half - rest <= 32 : (rest == half && low == 0) || (rest == half - 1 && ~low < 2)) {
    return kQuietNan;
  }
  const int exponent = binary_exponent(static_cast<int>(power)) - zeros + shift + 1076;
  if (exponent < 1 || exponent > 2045) return kQuietNan;
  return (static_cast<Word>(exponent - 1) << 52) + (high >> shift) + (rest >= half);
}

// Appends a run of digits to `digits`, which wraps if there are more than 19.
inline const Byte* read_digits(const Byte* p, const Byte* end, Word& digits) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  static constexpr Word kShifts[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
  // Up to eight digits at once, so that their number costs no mispredicted branch.
  while (end - p >= 8) {
    Word word;
    std::memcpy(&word, p, 8);
    word ^= 0x3030303030303030;
    const Word others = ((word + 0x7676767676767676) | word) & 0x8080808080808080;
    const int count = others ? __builtin_ctzll(others) >> 3 : 8;
    if (count == 0) return p;
    word <<= 64 - 8 * count;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
    digits = digits * kShifts[count] + ((word * 10000 + (word >> 32)) & 0xffffffff);
    p += count;
    if (count < 8) return p;
  }
#endif
  for (; is_digit(*p); ++p) digits = digits * 10 + (*p - '0');
  return p;
}

// The end of `word` at p, in any letter case, or null.
inline const Byte* after(const Byte* p, const char* word) {
  for (; *word; ++word, ++p) {
    if ((*p | 0x20) != *word) return nullptr;
  }
  return p;
}

struct Reader {
  const Byte *text, *end, *classes;
  const Word* powers;
  Byte decimal;

  // The end of the number at `start`, or null. Every scan stops at the line's end at the latest.
  const Byte* number(const Byte* start, Byte point, double& value) const {
    const Word sign = Word{*start == '-'} << 63;
    const Byte* const first = start + is_sign(*start);
    const Byte* p = first;
    Word digits = 0;
    for (; is_digit(*p); ++p) digits = digits * 10 + (*p - '0');
    Index count = p - first, power = 0;
    const bool foreign = *p == '.' && point != '.';
    if (foreign) point = '.';
    const bool has_point = *p == point;
    if (has_point) {
      const Byte* const fraction = p + 1;
      p = read_digits(fraction, end, digits);
      power = fraction - p;
      count -= power;
    }
    if (count == 0) {
      if ((p = after(first, "nan"))) {
        value = from_bits(kQuietNan);
      } else if ((p = after(first, "infinity")) || (p = after(first, "inf"))) {
        value = from_bits(sign | to_bits(std::numeric_limits<double>::infinity()));
      }
      return p;
    }
    bool inexact = false;
    if (count > 19) {
      digits = 0;
      for (const Byte* c = first; c < p; ++c) {
        if (*c == point) continue;
        if (digits < 1000000000000000000) {
          digits = digits * 10 + (*c - '0');
        } else {
          ++power;
          inexact |= *c != '0';
        }
      }
    }
    const bool lettered = (*p | 0x21) == 'e';  // e, E, d or D
    // Among decimal commas a point may mark thousands, as in 1.234; otherwise it is a decimal mark.
    if (foreign && !lettered && power == -3 && *first != '0') return nullptr;
    // Fortran drops the letter to make room for a third digit: 0.123-100.
    if (lettered || (has_point && is_sign(*p) && is_digit(p[1]) && is_digit(p[2]) &&
                     is_digit(p[3]) && !is_digit(p[4]) && p[4] != point)) {
      p += lettered;
      const bool negative = *p == '-';
      p += is_sign(*p);
      if (!is_digit(*p)) return nullptr;
      Index exponent = 0;
      for (; is_digit(*p); ++p) exponent = std::min<Index>(exponent * 10 + (*p - '0'), 1 << 30);
      power += negative ? -exponent : exponent;
    }
    const Word bits = nearest(digits, power, inexact, powers);
    value = from_bits(bits == kQuietNan ? bits | static_cast<Word>(start - text + 1) : bits | sign);
    return p;
  }

  const Byte* skip(const Byte* p, Class last) const {
    while (static_cast<Byte>(classes[*p] - 1) < last) ++p;
    return p;
  }

  // Reads the cells of one line, and leaves p at its end and `cell` at the one at fault.
  Fault row(const Byte*& p, Array<const Index> slots, double* out, Index stride, Index& cell,
            Index& undecided) const {
    for (cell = 0; cell < slots.shape[0]; ++cell) {
      const Index slot = slots(cell);
      if (slot < 0) {
        while (classes[*p] == kPad || classes[*p] == kGap) ++p;
        // An empty last cell needs the separator before it.
        if (classes[*p] == kEnd && (cell == 0 || classes[p[-1]] != kSeparator)) return kTooFew;
        for (bool quoted = false; classes[*p] != kEnd && (quoted || classes[*p] < kGap); ++p) {
          quoted ^= classes[*p] == kQuote;
        }
      } else {
        const Byte* const before = p;
        p = skip(p, kGap);
        if (classes[*p] == kEnd) return kTooFew;
        // A decimal comma in a comma-separated row counts only inside quotes.
        const bool bare = classes[decimal] == kSeparator && (p == before || p[-1] != '"');
        double& value = out[slot * stride];
        if (!(p = number(p, bare ? '.' : decimal, value))) return kNotANumber;
        undecided += value != value && to_bits(value) != kQuietNan;
        // Fixed-width numbers touch when the second is negative.
        if (*p == '-' && classes[Byte{' '}] == kGap) continue;
        p = skip(p, kQuote);
        // A remark needs a blank before it: 1.#INF is no number.
        if (classes[*p] == kOther && (*p != '#' || classes[p[-1]] != kPad)) return kNotANumber;
      }
      p += classes[*p] == kSeparator;
    }
    p = skip(p, kSeparator);
    if (*p == '#') {
      while (classes[*p] != kEnd) ++p;
    }
    return classes[*p] == kEnd ? kNone : kTooMany;
  }
};

// Rounds a positive value to `count` digits, half to even; `exponent` is that of the first.
inline Word round_to_digits(double value, int count, const Word* powers, int& exponent) {
  int binary;
  const Word word = static_cast<Word>(std::frexp(value, &binary) * 0x1p53) << 11;
  const Word limit = static_cast<Word>(kExactPowers[count]);
  // The estimate of floor(log10(value)) is right, or one too low.
  for (exponent = ((binary - 1) * 78913) >> 18;; ++exponent) {
    const int power = count - 1 - exponent;
    const Wide product = scale(word, power, powers) >> 1;
    const int shift = 126 - binary - binary_exponent(power);
    const Word whole = static_cast<Word>(product >> shift);
    const Wide half = Wide{1} << (shift - 1), rest = product & (2 * half - 1);
    const Word digits = whole + (rest > half || (rest + 1 >= half && (whole & 1)));
    if (digits < limit) return digits;
    if (digits == limit) return ++exponent, limit / 10;
  }
}

inline Byte* write_number(Byte* out, double value, int count, bool general, const Word* powers) {
  if (std::signbit(value) && !std::isnan(value)) *out++ = '-';
  if (!std::isfinite(value)) return std::copy_n(std::isnan(value) ? "nan" : "inf", 3, out);
  int exponent = 0;
  Word whole = value == 0 ? 0 : round_to_digits(std::fabs(value), count, powers, exponent);
  Byte digits[17];
  for (int i = count - 1; i >= 0; --i, whole /= 10) digits[i] = '0' + whole % 10;
  const bool plain = general && exponent >= -4 && exponent < count;
  const int leading = plain ? exponent + 1 : 1;
  while (general && count > std::max(leading, 1) && digits[count - 1] == '0') --count;
  if (leading <= 0) out = std::copy_n("0.000", 2 - leading, out);
  for (int i = 0; i < count; ++i) {
    if (i == leading && i > 0) *out++ = '.';
    *out++ = digits[i];
  }
  if (plain) return out;
  *out++ = 'e';
  *out++ = exponent < 0 ? '-' : '+';
  exponent = std::abs(exponent);
  if (exponent >= 100) *out++ = '0' + exponent / 100;
  *out++ = '0' + exponent / 10 % 10;
  *out++ = '0' + exponent % 10;
  return out;
}

}  // namespace

void count_lines(Index task, Array<const Byte> text, Array<const Index> bounds,
                 Array<Index> counts) {
  const Byte* const p = text.data;
  const Index last = bounds(task + 1) - 1;
  Index count = last >= bounds(task);
  const auto ends_line = [p](Index i) -> Byte {
    return (p[i] == '\n') | ((p[i] == '\r') & (p[i + 1] != '\n'));
  };
  Index start = bounds(task);
  // Sums of a byte's width keep every vector lane busy.
  for (; start + 192 <= last; start += 192) {
    Byte part = 0;
    for (Index i = 0; i < 192; ++i) part += ends_line(start + i);
    count += part;
  }
  for (; start < last; ++start) count += ends_line(start);
  counts(task) = count;
}

void parse_rows(Index task, Array<const Byte> text, Array<const Index> bounds,
                Array<const Index> places, Array<const Byte> classes, Index decimal,
                Array<const Index> slots, Array<const Word, 2> powers, Array<double, 2> values,
                Array<Index> lines, Array<Index, 2> outcome) {
  const Byte* const end = text.data + bounds(task + 1);
  const Reader reader{text.data, end, classes.data, powers.data, static_cast<Byte>(decimal)};
  const Byte* start = text.data + bounds(task);
  Index row = places(task), line = 0, cell = 0, undecided = 0;
  Fault fault = kNone;
  for (; start < end && row < places(task + 1); ++line) {
    const Byte* p = reader.skip(start, kSeparator);
    if (classes(*p) != kEnd) {
      p = start;
      fault = reader.row(p, slots, values.data + row, values.shape[1], cell, undecided);
      if (fault != kNone) break;
      lines(row++) = line;
    }
    start = p + 1 + (*p == '\r' && p + 1 < end && p[1] == '\n');
  }
  const Index result[] = {row - places(task), line, start - text.data, fault, cell, undecided};
  std::copy_n(result, 6, outcome.at(task));
}

void format_rows(Index task, Index size, Array<const double, 2> values, Array<const Index> digits,
                 Index separator, Array<const Word, 2> powers, Array<Byte, 2> out,
                 Array<Index> lengths) {
  const auto [begin, end] = task_range(task, size, values.shape[1]);
  Byte* p = out.at(task);
  for (Index row = begin; row < end; ++row) {
    for (Index column = 0; column < values.shape[0]; ++column) {
      const int count = static_cast<int>(digits(column));
      p = write_number(p, values(column, row), std::abs(count), count < 0, powers.data);
      *p++ = column + 1 < values.shape[0] ? static_cast<Byte>(separator) : Byte{'\n'};
    }
  }
  lengths(task) = p - out.at(task);
}

}  // namespace pyfar::text
