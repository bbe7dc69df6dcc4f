#pragma once

#include <deque>
#include <mutex>

#include "analytic/flow/matrix.hpp"

// How a law on the states of a chain flows through time. Slots are one more kind of time here, so callers
// need not ask which it is. Nothing subtracts, so tiny chances keep their digits. See "Accuracy" in
// docs/methods.md.
namespace freshsim::analytic {

/// Each step of uniformisation adds a rounding error, and this many stay below 1e-10.
constexpr double most_uniformised_steps = 2e5;

/// The law of the number of steps that a uniformised chain takes in some time.
struct StepCounts {
  /// The steps come at a Poisson rate, `mean` of them on average, during a gamma time of this shape, or with
  /// an infinite shape a fixed time. Counts whose chance is below `negligible` times the largest are left
  /// out, though with `from_zero` only those above it.
  StepCounts(double mean, double shape, double negligible, bool from_zero);

  std::size_t first = 0;
  std::vector<double> chances;  ///< Of `first` steps, of one more, and so on.
};

/// A power of two that is at most a sixteenth of the shortest mean holding time, or else one slot.
double base_step_of(const RateGraph& graph, bool in_slots);

/// The transition matrices P(t) of a chain, applied to rows or to columns. Any thread may use it.
///
/// A short time takes uniformisation on the sparse rates. A long one takes a ladder of the dense matrices
/// P(h), P(2h), P(4h) and so on, whose cost grows only with the logarithm of the stiffness.
class Flow {
 public:
  /// A flow that serves many rows builds its ladder sooner than one that serves few.
  enum class Use { often, seldom };

  /// The graph must outlive this. In slots its rates are chances.
  Flow(const RateGraph& graph, bool in_slots, Use use);

  /// h.
  [[nodiscard]] double base_step() const { return base_step_; }
  /// Replaces `row` with row P(time). In slots the time is rounded to whole ones.
  void advance(Row& row, double time) const;
  /// A row for each of `count` such moves, one after another.
  [[nodiscard]] Matrix after_steps(Row row, double time, Index count) const;
  /// Replaces `columns` with P(time) columns.
  void apply(Matrix& columns, double time) const;
  /// P(time).
  [[nodiscard]] Matrix over(double time) const;
  /// About the multiplications that `advance` takes.
  [[nodiscard]] double work(double time) const { return std::min(series_work(time), ladder_work(time)); }

 private:
  [[nodiscard]] double series_work(double time) const;
  [[nodiscard]] double ladder_work(double time) const;
  /// For each of many columns.
  [[nodiscard]] double column_work(double time) const;
  [[nodiscard]] StepCounts counts_in(double time) const;
  void apply_series(Matrix& columns, double time) const;
  /// Sets `next` to `row` after one step of the uniformised chain.
  void step(const Row& row, Row& next) const;
  void advance_by_series(Row& row, double time) const;
  const Matrix& rung(std::size_t level) const;

  const RateGraph& graph_;
  bool in_slots_;
  Use use_;
  double step_rate_;
  double base_step_;
  Row stays_;           ///< The chance that a step leaves each state as it is, times the rate of steps.
  Matrix dense_rates_;  ///< Empty unless many of the rates are not zero.
  mutable std::mutex mutex_;
  mutable std::deque<Matrix> ladder_;
  mutable bool is_ladder_complete_ = false;
};

/// A rate that is too low to disturb any chain. A move at this rate into a state of its own adds up the time
/// that is spent before it, with no subtraction: that time is the chance of the state, over the rate.
constexpr double marking_rate = 1e-100;

}  // namespace freshsim::analytic
