#pragma once

#include <fmt/compile.h>
#include <nanobind/ndarray.h>

#include <chrono>
#include <cmath>
#include <variant>

// A frame's rows as CSV, for the one reader of logs. pandas takes twenty times as long to write them.
namespace freshsim::python {

namespace nb = nanobind;

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::device::cpu>;
/// Cells that are written already, and the place of each row's among them.
using Cells = std::pair<std::vector<std::string>, Array<std::int64_t>>;
/// Dates with no zone, in ticks since 1970. They are written with so many decimals of a second.
using Dates = std::pair<Array<std::int64_t>, int>;
using FrameColumn = std::variant<Array<double>, Array<std::int64_t>, Cells, Dates>;

inline void write_cell(const Array<double>& column, std::size_t row, std::string& text) {
  const std::size_t start = text.size();
  if (std::isnan(column(row))) return void(text += "\"NA\"");
  std::array<char, 32> digits{};
  text.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), column(row)));
  if (text.find_first_of(".en", start) == std::string::npos) text += ".0";
}

inline void write_cell(const Array<std::int64_t>& column, std::size_t row, std::string& text) {
  text += std::to_string(column(row));
}

inline void write_cell(const Cells& column, std::size_t row, std::string& text) {
  text += column.first.at(static_cast<std::size_t>(column.second(row)));
}

inline void write_cell(const Dates& column, std::size_t row, std::string& text) {
  std::int64_t in_second = 1;
  for (int decimal = 0; decimal < column.second; ++decimal) in_second *= 10;
  const std::int64_t fraction = (column.first(row) % in_second + in_second) % in_second;
  const std::chrono::sys_seconds time{std::chrono::seconds((column.first(row) - fraction) / in_second)};
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(time - day);
  std::array<char, 64> letters{};
  char* end = fmt::format_to(letters.data(), FMT_COMPILE("\"{:04}-{:02}-{:02} {:02}:{:02}:{:02}"),
                             int{date.year()}, unsigned{date.month()}, unsigned{date.day()},
                             clock.hours().count(), clock.minutes().count(), clock.seconds().count());
  if (column.second > 0) end = fmt::format_to(end, ".{:0{}}", fraction, column.second);
  text.append(letters.data(), end).push_back('"');
}

inline nb::bytes rows_as_csv(const std::vector<FrameColumn>& columns, std::size_t rows) {
  std::string text;
  for (std::size_t row = 0; row < rows; ++row) {
    for (const FrameColumn& column : columns) {
      std::visit([&](const auto& cells) { write_cell(cells, row, text); }, column);
      text += &column == &columns.back() ? '\n' : ',';
    }
  }
  return nb::bytes(text.data(), text.size());
}

}  // namespace freshsim::python
