#include "io/logs/log_sample.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/name_table.hpp"
#include "io/text/number.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {

LogSample::LogSample(const LogText& log)
    : separator(log.shape.separator), has_header(log.shape.header_line > 0) {
  constexpr std::size_t most_cells = 300'000;
  TableReader reader(log.text, log.shape);
  headings = reader.shape().headings;
  headings.resize(log.shape.width);
  for (std::size_t column = 0; column < log.shape.width; ++column) names.push_back(reader.name(column));
  notes = reader.notes();
  while ((rows.size() < 50 || rows.size() * width() < most_cells) && reader.next())
    rows.emplace_back(reader.cells().begin(), reader.cells().end()).resize(width());
  if (rows.empty()) refuse("a log needs two or more rows; give rows of time,state");
}

double LogSample::share(std::size_t column, const Test& passes) const {
  double filled = 0;
  double passed = 0;
  for (std::size_t row = 0; row < std::min<std::size_t>(rows.size(), 50); ++row) {
    if (rows[row][column].empty()) continue;
    ++filled;
    passed += passes(rows[row][column]) ? 1 : 0;
  }
  return passed / std::max(filled, 1.0);
}

std::vector<std::uint32_t> LogSample::codes(const std::vector<std::size_t>& columns) const {
  std::vector<std::string> keys(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (const std::size_t column : columns) keys[row].append(rows[row][column]).push_back('\n');
  }
  return NameTable().number(keys);
}

std::vector<double> LogSample::numbers(std::size_t column) const {
  std::vector<double> values;
  values.reserve(rows.size());
  for (const std::vector<std::string>& row : rows) {
    const bool has_point = separator == ',' || contains(row[column], ".");
    values.push_back(
        parse_number(row[column], has_point ? DecimalMark::point : DecimalMark::comma).value_or(NAN));
  }
  return values;
}

void LogSample::refuse_choice(std::string_view what, const std::vector<std::size_t>& columns,
                              std::string_view remedy) const {
  std::vector<std::string> chosen;
  chosen.reserve(columns.size());
  for (const std::size_t column : columns) chosen.push_back(names[column]);
  refuse("it is not plain which column holds {}, of {}; {}", what, some_of(chosen.empty() ? names : chosen),
         remedy);
}

}  // namespace freshsim
