#pragma once

#include <optional>

#include "analytic/markov/analysis.hpp"
#include "model/policy.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// The mean AoII within each of the cycles that begin at `starts`, under a plan of schedules, with no delay.
/// Queries are periodic, or Poisson with no loss, or in slots. `samples` are the starts' shares of all
/// samples. Empty, with a warning, if that is too much work.
///
/// y_j(a), the mean AoII while the source is in j, solves y' = y Q + p on the wrong states and is zero on the
/// right ones.
std::optional<std::vector<double>> schedule_aoii(Analysis& source, const Scenario& scenario,
                                                 std::span<const CycleKind> starts,
                                                 std::span<const double> samples, const Plan& plan);

}  // namespace freshsim::analytic
