#pragma once

#include <optional>
#include <string_view>

#include "model/plan.hpp"

// The line with which a user's code answers. The caller adds the place to a refusal.
namespace freshsim {

/// Empty for `null`: the formula does not apply.
std::optional<double> parse_formula_answer(std::string_view line);
/// One schedule for each observed state.
std::vector<Schedule> parse_estimator_answer(std::string_view line, const Chain& chain);

}  // namespace freshsim
