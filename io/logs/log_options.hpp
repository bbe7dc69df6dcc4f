#pragma once

#include <optional>
#include <string>

namespace freshsim {

/// How a log is read. What is empty is found unasked, where that is plain.
struct LogOptions {
  std::string time_column;
  std::string state_column;
  std::string id_column;  ///< "none" says that the log is of one unit.
  std::string time_unit;
  std::string date_order;
  std::string time_format;
  std::string sheet;
  std::optional<double> tick;
};

}  // namespace freshsim
