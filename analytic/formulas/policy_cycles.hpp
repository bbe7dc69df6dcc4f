#pragma once

#include <functional>
#include <numeric>

#include "analytic/formulas/exact.hpp"

namespace freshsim::analytic {

/// A number for each of the cycles' starts.
using PerStart = std::vector<double>;
/// The places of the starts that have one query rate, and so share a resolvent.
using Group = std::vector<std::size_t>;

/// The cycles of a policy, and how they share the time.
struct Cycles {
  std::vector<CycleKind> starts;
  PerStart shares{};
  double query_rate = 0;

  PerStart samples{};  ///< The share of the samples that each start has.

  void share_time(const Scenario& scenario, PerStart of_samples) {
    shares = samples = std::move(of_samples);
    for (std::size_t k = 0; k < starts.size(); ++k) shares[k] *= scenario.mean_cycle(starts[k].rate);
    const double cycle = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) share /= cycle;
    query_rate = 1 / (cycle * (1 - scenario.channel.loss));
  }
  [[nodiscard]] double mean(const PerStart& values) const {
    return std::inner_product(values.begin(), values.end(), shares.begin(), 0.0);
  }
};

std::vector<Group> group_by_rate(std::span<const CycleKind> starts, State size);

using GroupWork =
    std::function<void(std::span<const CycleKind> starts, const Group&, const Matrix& resolvent)>;

/// The mixture formula: the law of the next sample and the mean length are averaged over the draw. `work`, if
/// there is any, gets each resolvent on the way.
Cycles poisson_cycles(Analysis& source, const QueryPolicy& policy, const GroupWork& work = {});

/// Under any queries. Refuses a chain past the limits.
Cycles general_cycles(Analysis& source, const Scenario& scenario);

}  // namespace freshsim::analytic
