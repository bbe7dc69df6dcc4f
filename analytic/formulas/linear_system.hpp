#pragma once

#include <mutex>
#include <vector>

#include "model/callbacks.hpp"
#include "model/chain.hpp"
#include "model/extended.hpp"

namespace freshsim::analytic {

/// x' = x A for a row x, where A is not negative off its diagonal. Nothing here subtracts. Any thread may use
/// it.
class LinearSystem {
 public:
  /// A is the sum of `gains` less the diagonal `losses`.
  LinearSystem(std::vector<Transition> gains, std::vector<Extended> losses);

  /// About how many operations `advance` takes.
  [[nodiscard]] double work(double time) const;
  void advance(std::vector<Extended>& row, double time, const Callbacks& callbacks) const;

 private:
  using Rows = std::vector<std::vector<Extended>>;

  [[nodiscard]] double series_work(double time) const;
  void advance_by_series(std::vector<Extended>& row, double time) const;
  [[nodiscard]] Rows exponential(double time, const Callbacks& callbacks) const;

  std::vector<Transition> gains_;
  std::vector<Extended> losses_;
  double fastest_;
  mutable std::mutex mutex_;
  mutable std::pair<double, Rows> last_exponential_{-1, {}};  ///< Most cycles end in the same long stage.
};

}  // namespace freshsim::analytic
