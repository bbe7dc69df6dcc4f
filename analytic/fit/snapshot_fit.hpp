#pragma once

#include "analytic/fit/phases.hpp"

namespace freshsim::analytic {

/// The rates with the highest likelihood for a log of snapshots. No rate leads from the states `kept` to the
/// others. Refuses readings so far apart that they look independent.
PhaseFit fit_snapshots(const Log& log, const LogCounts& counts, const std::vector<State>& kept,
                       const Callbacks& callbacks);

/// The same with hidden phases, starting from that fit.
PhaseFit fit_snapshot_phases(const Log& log, const PhaseFit& plain, std::size_t phases,
                             const Callbacks& callbacks);

/// One for each of the plain fit's rates, from the curvature of the likelihood. The upper end is infinite
/// where far faster rates explain the readings as well.
std::vector<RateInterval> snapshot_intervals(const Log& log, const PhaseFit& plain, double confidence,
                                             const Callbacks& callbacks);

}  // namespace freshsim::analytic
