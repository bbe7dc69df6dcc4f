#pragma once

#include "io/logs/read_log.hpp"
#include "io/output/value.hpp"

namespace freshsim {

/// What was read, and how. Every result about a log has these.
Value::Fields log_fields(const std::vector<std::string>& paths, const LoadedLog& loaded);
/// The same from a document, for the terminal.
std::string log_text_of(const Value& document);

}  // namespace freshsim
