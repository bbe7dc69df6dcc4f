#pragma once

#include "app/report/table.hpp"

// What a stress test found of the user's formula, for the terminal and the page alike.
namespace freshsim {

/// Each takes the command's document.
std::string formula_headline(const Value& document);
std::string confirmation_text(const Value& document);
Table families_table(const Value& document);

}  // namespace freshsim
