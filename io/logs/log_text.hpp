#pragma once

#include <string>

namespace freshsim {

/// A log in any format, as delimited text.
struct LogText {
  std::string text;
  char separator = ',';  ///< A newline if each line is one cell.
  bool is_json = false;  ///< It has a header, and line k + 1 is the record k.
};

LogText log_text(const std::string& path, const std::string& sheet);

}  // namespace freshsim
