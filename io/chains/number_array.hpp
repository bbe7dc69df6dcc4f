#pragma once

#include <string_view>

#include "io/chains/raw_chain.hpp"

// Arrays of machine numbers, as NumPy and MATLAB save them.
namespace freshsim {

struct NumberArray {
  std::string_view bytes;
  char kind = 'f';        ///< `f` for floating point, `i` for signed and `u` for unsigned integers.
  std::size_t width = 8;  ///< Of one number, in bytes.
  bool swapped = false;   ///< The byte order is not this machine's.

  [[nodiscard]] std::size_t size() const { return bytes.size() / width; }
  /// Refuses a position past the end, since positions come from the file.
  double operator[](std::size_t position) const;
  /// An entry that is itself a position, below `end`.
  [[nodiscard]] std::size_t index(std::size_t position, std::size_t end) const;
};

/// An empty chain of this shape, if that is square and within the limits.
RawChain square_chain(std::size_t rows, std::size_t columns, bool dense);

/// Adds an entry, with its row and column in a refusal. The diagonal may be NaN, for "left out".
void add_entry(RawChain& raw, std::size_t row, std::size_t column, double rate);

void read_dense(RawChain& raw, const NumberArray& values, bool by_columns);

/// Compressed rows or columns: line k holds the entries from `starts[k]` up to `starts[k + 1]`.
void read_compressed(RawChain& raw, const NumberArray& values, const NumberArray& indices,
                     const NumberArray& starts, bool by_columns);

}  // namespace freshsim
