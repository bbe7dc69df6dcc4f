#pragma once

#include <span>

#include "io/output/value.hpp"

namespace freshsim {

std::string csv_header(std::span<const std::string> columns);
/// Numbers keep every digit. Text stays text in a spreadsheet.
std::string csv_line(const Value& row, std::span<const std::string> columns);
/// The columns are the fields of the first row.
std::string csv_table(std::span<const Value> rows);

}  // namespace freshsim
