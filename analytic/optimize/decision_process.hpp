#pragma once

#include "analytic/optimize/rate_tables.hpp"
#include "model/policy.hpp"

namespace freshsim::analytic {

/// A list of rate choices for each observed state.
using Choices = std::vector<std::vector<RateChoice>>;

/// The semi-Markov decision process whose state is the last sample and whose action is the intensity of
/// queries. The reward is fresh time, less a price for each query.
class DecisionProcess {
 public:
  /// The arguments must outlive this.
  DecisionProcess(const RateGrid& grid, std::span<const Matrix> resolvents, const FreshTable& fresh,
                  const QueryIntensity& queries)
      : grid_(grid), resolvents_(resolvents), fresh_(fresh), queries_(queries) {}

  struct Outcome {
    double reward = 0;
    double query_rate = 0;
    std::vector<double> values;  ///< The relative value of each observed state.
  };
  [[nodiscard]] Outcome evaluate(const Choices& policy, double price = 0) const;

  struct Solution {
    Choices policy;
    double query_rate = 0;
    double gain_bound = 0;  ///< No policy at all has a higher reward - price * query rate.
  };
  /// Policy iteration from `start`, with rates in [low, high].
  [[nodiscard]] Solution solve(double price, Choices start, double low, double high) const;

 private:
  const RateGrid& grid_;
  std::span<const Matrix> resolvents_;
  const FreshTable& fresh_;
  const QueryIntensity& queries_;
  mutable std::size_t root_ = 0;  ///< A state that is often observed: values are accurate relative to one.
};

}  // namespace freshsim::analytic
