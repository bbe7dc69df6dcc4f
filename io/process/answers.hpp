#pragma once

#include <optional>
#include <string_view>

#include "io/text/state_index.hpp"
#include "model/plan.hpp"

// The line with which a user's code answers. The caller adds the place to a refusal.
namespace freshsim {

/// Empty for `null`: the formula does not apply.
std::optional<double> parse_formula_answer(std::string_view line);
/// One schedule for each observed state.
std::vector<Schedule> parse_estimator_answer(std::string_view line, const Chain& chain);

/// `{"times": [...], "values": [...]}`, with the values as names.
Schedule parse_schedule(std::string_view text, const StateIndex& index);

/// One finite number for each of so many ages.
std::vector<double> parse_index_answer(std::string_view line, std::size_t ages);

struct MonitorAnswer {
  double wait = 0;
  Schedule schedule{};
};
/// `{"wait": w}`, with the keys of a schedule unless the estimate is the reading.
MonitorAnswer parse_monitor_answer(std::string_view line, const StateIndex& index, bool in_slots,
                                   State reading);

}  // namespace freshsim
