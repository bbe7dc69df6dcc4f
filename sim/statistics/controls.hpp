#pragma once

#include "sim/engine.hpp"
#include "sim/statistics/estimate.hpp"

// Control variates from the rates alone. In the long run the flow into any set of (sample, state) pairs
// equals the flow out of it, so a lane's net flow, taken as time spent times rate, has mean zero.
namespace freshsim::sim {

/// The number of sums that each lane must keep. Zero past the limit.
std::size_t occupancy_cells(const Chain& chain, const Scenario& scenario);

class Controls {
 public:
  /// Empty where the tallies hold no occupancy, or the run is too short to fit any control safely.
  Controls(const Chain& chain, const Scenario& scenario, std::span<const Tally> tallies);

  [[nodiscard]] bool empty() const { return bases_[0].empty(); }
  /// `lanes.top`, less the part of its noise about `ratio` that the controls explain.
  [[nodiscard]] std::vector<double> corrected(const LaneSums& lanes, double ratio) const;

 private:
  using Column = std::vector<double>;
  /// The controls, made orthonormal over the even lanes and over the odd ones. Weights fitted on one half
  /// correct the other, so the fit neither biases the estimate nor flatters its interval.
  std::array<std::vector<Column>, 2> bases_;
};

}  // namespace freshsim::sim
