#pragma once

#include "app/report/table.hpp"

namespace freshsim {

/// Columns two spaces apart. Verdicts have colour on a terminal.
std::string aligned(const Table& table);
/// The footer under simulated rows: the intervals' level, the engine and the time taken.
std::string footer(const Value& document);
/// "40 s", "3 min" or "1.5 h".
std::string duration_text(double seconds);

/// The columns of its file that a command used, and those that it left.
std::string columns_text(const Value& document);

}  // namespace freshsim
