#pragma once

#include <memory>

#include "io/logs/log_columns.hpp"
#include "io/logs/log_rows.hpp"

namespace freshsim {

/// Gathers the rows of a log's files.
class RowReader {
 public:
  RowReader(const LogOptions& options, const Callbacks& callbacks);
  ~RowReader();

  /// A file that names no units is the unit `own_unit`, if that is not empty. Returns the number of its rows.
  std::size_t add_file(const LogText& source, const LogColumns& columns, const std::string& own_unit);
  /// Adds what the options say of the window, the normal state and the units.
  LogRows finish();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace freshsim
