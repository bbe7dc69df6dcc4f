#pragma once

#include "analytic/fit/gap_matrices.hpp"
#include "model/log.hpp"

namespace freshsim::analytic {

/// The log likelihood of a log's readings, given each stretch's first (Kalbfleisch and Lawless). A reading
/// shows the state, and not which of its phases. Phase k of state s has the number s * phases + k.
class SnapshotLikelihood {
 public:
  /// `log` must outlive this.
  SnapshotLikelihood(const Log& log, std::size_t phases);

  /// `rates` is the generator without its diagonal. Also fills `slope` and `times`.
  double at(const Matrix& rates);

  Column first_phases;  ///< The law of a first reading's phase, within each state.
  Matrix slope;         ///< The derivative by each rate.
  Column times;         ///< The time in each phase, as far as the readings show it.

 private:
  double add_stretch(std::size_t stretch, std::vector<Matrix>& by_nodes);

  const Log& log_;
  std::size_t phases_;
  GapMatrices gaps_;
  std::vector<GapMatrices::Blend> blends_;  ///< For each reading, of the gap after it.
  std::vector<double> laws_, scales_;
};

}  // namespace freshsim::analytic
