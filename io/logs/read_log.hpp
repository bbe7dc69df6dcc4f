#pragma once

#include "io/logs/log_options.hpp"
#include "model/callbacks.hpp"
#include "model/log.hpp"

namespace freshsim {

struct LoadedLog {
  Log log;
  std::size_t rows = 0;
  std::string time_unit;
  LogOptions columns;  ///< The ones that were used.
};

/// Reads delimited text, JSON records, JSON lines or a workbook, packed or not.
LoadedLog read_log(const std::string& path, const LogOptions& options, bool slotted,
                   const Callbacks& callbacks = {});

}  // namespace freshsim
