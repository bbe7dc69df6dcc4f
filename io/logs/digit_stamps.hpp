#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "io/logs/timestamp.hpp"

// Clocks and dates that are written as one run of digits, and so look like numbers.
namespace freshsim {

struct DigitLayout {
  std::string_view name;
  std::string_view fields;  ///< Y for four digits of the year; y, m, d, H, M and S for two; f for three.
};

std::span<const DigitLayout> digit_layouts();

/// Empty if the number is no such stamp.
std::optional<Timestamp> read_digit_stamp(const DigitLayout& layout, double number);

/// A layout that the numbers fit too well for chance, or null. `padded_width` is the length of those written
/// with a leading zero, if any is.
const DigitLayout* suspected_layout(std::span<const double> numbers, std::size_t padded_width);

}  // namespace freshsim
