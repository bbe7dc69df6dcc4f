#pragma once

#include <string>

#include "io/logs/log_options.hpp"
#include "io/table/table.hpp"

namespace freshsim {

/// A log in any format, as delimited text with a row for each time.
struct LogText {
  std::string text;
  TableShape shape;  ///< Its separator is a newline if each line is one cell.
};

/// `is_series`: the log may have no times.
LogText log_text(const std::string& path, const LogOptions& options, bool is_series);

/// Whether it is a number, a date or a clock.
bool is_time_cell(std::string_view cell);

}  // namespace freshsim
