#pragma once

#include "app/report/table.hpp"

// Tables for a paper. Every cell stays text, but for the signs of numbers.
namespace freshsim {

/// It needs the package booktabs.
std::string latex_table(const Table& table);
std::string markdown_table(const Table& table);

}  // namespace freshsim
