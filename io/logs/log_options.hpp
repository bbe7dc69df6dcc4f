#pragma once

#include <optional>
#include <string>

namespace freshsim {

/// How a log is read. What is empty is found unasked, where that is plain. A column may be "none".
struct LogOptions {
  std::string time_column;
  std::string state_column;
  std::string id_column;
  std::string end_column;
  std::string duration_column;
  std::string time_unit;
  std::string date_order;
  std::string time_format;
  std::string sheet;
  std::optional<double> tick;

  bool snapshots = false;
  std::string watched_from;  ///< As the log writes times.
  std::string watched_until;
  std::string normal;
  std::optional<std::size_t> units;
  std::string longest_gap;  ///< A number in the log's unit, or a duration such as 10min.
};

}  // namespace freshsim
