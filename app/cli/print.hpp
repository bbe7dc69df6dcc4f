#pragma once

#include "app/report/table.hpp"
#include "app/commands/request.hpp"

// A report as text. Each command has one function for its table.
namespace freshsim::cli {

/// `format` is "table", "csv" or "json".
std::string render(const Report& report, const std::string& format);

/// Columns two spaces apart. Verdicts have colour on a terminal.
std::string aligned(const Table& table);
/// The footer under simulated rows: the intervals' level, the engine and the time taken.
std::string footer(const Value& document);

std::string print_rows(const Value& document);
std::string print_inspect(const Value& document);
std::string print_trace(const Value& document);
std::string print_optimize(const Value& document);
std::string print_allocate(const Value& document);
std::string print_campaign(const Value& document);
std::string print_stress(const Value& document);
std::string print_audit(const Value& document);

}  // namespace freshsim::cli
