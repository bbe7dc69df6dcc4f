#pragma once

#include "io/inputs/cost_table.hpp"
#include "io/text/spec.hpp"
#include "model/noise.hpp"
#include "model/score.hpp"
#include "model/sender.hpp"

namespace freshsim {

/// A file (looked for in `folder` if relative) or a literal. Rows are the truth, and columns the estimate.
Score read_cost(const std::string& argument, const std::string& folder);

/// A function of the difference between two labels' values: their names if all are numbers, else their
/// positions.
Score distance_score(std::string name, std::string title, bool higher_is_better,
                     std::function<double(double)> of_difference);

/// The labels, if the score is a distance between their positions. Else empty.
std::vector<std::string> assumed_order(const Score& score, const Chain& chain);

Score read_close(const Spec& spec);

/// A sender's thresholds, written as a cost is.
CostTable read_threshold_table(std::string_view argument, const std::string& folder);
Thresholds thresholds_on(const CostTable& table, const Chain& chain);

/// The chance of a wrong reading, or the law of the readings, written as a cost is.
using NoiseSetting = std::variant<double, CostTable>;
NoiseSetting read_noise(std::string_view argument, const std::string& folder);
Noise noise_on(const NoiseSetting& setting, const Chain& chain);

}  // namespace freshsim
