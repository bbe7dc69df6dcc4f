#include "io/chains/number_array.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "model/limits.hpp"

namespace freshsim {
namespace {

using Bytes = std::array<char, 8>;

template <class Number>
Number as(const Bytes& bytes) {
  Number number{};
  std::memcpy(&number, bytes.data(), sizeof number);
  return number;
}

template <class Signed>
double whole(const Bytes& bytes, bool is_signed) {
  return is_signed ? static_cast<double>(as<Signed>(bytes))
                   : static_cast<double>(as<std::make_unsigned_t<Signed>>(bytes));
}

[[noreturn]] void refuse_damaged() { refuse("the arrays in it do not fit its shape; save the matrix again"); }

}  // namespace

double NumberArray::operator[](std::size_t position) const {
  if (position >= size()) refuse_damaged();
  Bytes number{};
  std::memcpy(number.data(), bytes.data() + position * width, width);
  if (swapped) std::reverse(number.begin(), number.begin() + width);
  if (kind == 'f') return width == 8 ? as<double>(number) : as<float>(number);
  if (width == 1) return whole<std::int8_t>(number, kind == 'i');
  if (width == 2) return whole<std::int16_t>(number, kind == 'i');
  return width == 4 ? whole<std::int32_t>(number, kind == 'i') : whole<std::int64_t>(number, kind == 'i');
}

std::size_t NumberArray::index(std::size_t position, std::size_t end) const {
  const double value = (*this)[position];
  if (kind == 'f' || value < 0 || value >= static_cast<double>(end)) refuse_damaged();
  return static_cast<std::size_t>(value);
}

RawChain square_chain(std::size_t rows, std::size_t columns, bool dense) {
  if (rows != columns) refuse("the matrix is {} by {}; a generator is square", rows, columns);
  if (dense && rows > limits::table_states)
    refuse("{} states pass the limit of {} for a full matrix; save it as a sparse one", rows,
           limits::table_states);
  if (rows > limits::states)
    refuse("{} states pass the limit of {}; use a smaller model", rows, limits::states);
  RawChain raw;
  raw.size = rows;
  return raw;
}

void add_entry(RawChain& raw, std::size_t row, std::size_t column, double rate) {
  if (row == column && std::isnan(rate)) return;
  raw.add(row, column, rate, [&] { return fmt::format("row {}, column {}", row + 1, column + 1); });
}

void read_dense(RawChain& raw, const NumberArray& values, bool by_columns) {
  if (values.bytes.size() != raw.size * raw.size * values.width) refuse_damaged();
  for (std::size_t row = 0; row < raw.size; ++row) {
    for (std::size_t column = 0; column < raw.size; ++column)
      add_entry(raw, row, column, values[by_columns ? column * raw.size + row : row * raw.size + column]);
  }
}

void read_compressed(RawChain& raw, const NumberArray& values, const NumberArray& indices,
                     const NumberArray& starts, bool by_columns) {
  if (starts.size() != raw.size + 1 || starts[0] != 0) refuse_damaged();
  for (std::size_t line = 0, at = 0; line < raw.size; ++line) {
    const std::size_t end = starts.index(line + 1, values.size() + 1);
    if (end < at) refuse_damaged();
    for (; at < end; ++at) {
      const std::size_t other = indices.index(at, raw.size);
      add_entry(raw, by_columns ? other : line, by_columns ? line : other, values[at]);
    }
  }
}

}  // namespace freshsim
