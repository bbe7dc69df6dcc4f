#pragma once

#include <deque>
#include <map>
#include <mutex>

#include "analytic/markov/equilibrium.hpp"
#include "analytic/markov/matrix.hpp"

namespace freshsim::analytic {

/// A power of two, at most a sixteenth of the shortest mean holding time. In discrete time, a slot.
double base_step_of(const Chain& chain);

/// A chain with its stationary law and its transition matrices P(t). Safe to use from many threads.
///
/// Short times use uniformisation, which adds only non-negative terms. Long ones use a ladder of
/// P(h), P(2h), P(4h) and so on, so the cost grows with the logarithm of the stiffness.
class Dynamics {
 public:
  /// `chain` must outlive this.
  explicit Dynamics(const Chain& chain);

  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] State size() const { return chain_.size(); }
  [[nodiscard]] const Matrix& rates() const { return rates_; }
  [[nodiscard]] const Equilibrium& equilibrium() const { return equilibrium_; }
  [[nodiscard]] Eigen::Map<const Row> stationary() const { return {equilibrium_.law.data(), size()}; }
  /// h.
  [[nodiscard]] double base_step() const { return base_step_; }

  /// Replaces `row` with row P(time).
  void advance(Row& row, double time) const;
  /// Row `start` of P(time). The latest rows are kept, since each query rate asks for the same ones.
  [[nodiscard]] Row row_at(State start, double time) const;

 private:
  void advance_by_slots(Row& row, double slots) const;
  void advance_by_series(Row& row, double time) const;
  const Matrix& rung(std::size_t level) const;

  const Chain& chain_;
  Matrix rates_;
  Matrix dense_jumps_;  ///< The rates with no diagonal. Empty unless many of them are not zero.
  Equilibrium equilibrium_;
  double fastest_;
  double base_step_;
  mutable std::mutex mutex_;
  mutable std::deque<Matrix> ladder_;
  mutable bool ladder_complete_ = false;
  mutable std::map<std::pair<State, double>, Row> rows_;
};

}  // namespace freshsim::analytic
