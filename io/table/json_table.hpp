#pragma once

#include <string>
#include <string_view>

namespace freshsim {

/// Whether the text begins as JSON records do. With `bare_lists`, a list of values or of lists counts too.
bool holds_json_table(std::string_view text, bool bare_lists);

/// A header and a line for each record. It takes a list of records, a record on each line, a list for each
/// column, a range query of Prometheus, and the history of Home Assistant.
std::string json_as_csv(std::string_view text);

}  // namespace freshsim
