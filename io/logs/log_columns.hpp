#pragma once

#include <vector>

#include "io/logs/log_options.hpp"
#include "io/logs/log_text.hpp"
#include "io/text/number.hpp"

namespace freshsim {

/// Which of a log's columns hold what.
struct LogColumns {
  bool has_header = false;
  std::vector<std::string> names;    ///< Of every column: its heading, or its number.
  std::optional<std::size_t> time;   ///< Empty for a series.
  std::optional<std::size_t> clock;  ///< The time of day, where that stands apart from the date.
  std::size_t state = 0;
  std::optional<std::size_t> id;
  bool has_timestamps = false;
  DecimalMark mark = DecimalMark::point;
};

/// Judges by the header and the first rows. Refuses a doubtful choice, with the option that settles it.
LogColumns find_log_columns(const LogText& log, const LogOptions& options, bool slotted);

}  // namespace freshsim
