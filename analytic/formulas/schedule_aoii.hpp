#pragma once

#include <optional>

#include "analytic/markov/analysis.hpp"
#include "model/policy.hpp"

namespace freshsim::analytic {

/// The mean AoII within each of the cycles that begin at `starts`, under a plan of schedules, with no delay.
/// `shares` are their shares of the time. Empty, with a warning, if the chain is too large and stiff for it.
///
/// y_j(a), the mean AoII while the source is in j, solves y' = y Q + p on the wrong states and is zero on the
/// right ones. A cycle whose first estimate is wrong also inherits the AoII that the last one ended with.
std::optional<std::vector<double>> schedule_aoii(Analysis& source, std::span<const CycleKind> starts,
                                                 std::span<const double> shares, const Plan& plan,
                                                 bool periodic);

}  // namespace freshsim::analytic
