#pragma once

#include <map>
#include <memory>

#include "analytic/flow/flow.hpp"
#include "analytic/markov/equilibrium.hpp"

namespace freshsim::analytic {

/// A chain within the limit of the dense formulas, with its stationary law and its flow. Any thread may use
/// it.
class Dynamics {
 public:
  /// `chain` must outlive this.
  explicit Dynamics(const Chain& chain);

  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] State size() const { return chain_.size(); }
  [[nodiscard]] const Matrix& rates() const { return rates_; }
  [[nodiscard]] const Equilibrium& equilibrium() const { return equilibrium_; }
  [[nodiscard]] Eigen::Map<const Row> stationary() const { return {equilibrium_.law.data(), size()}; }
  [[nodiscard]] double base_step() const { return flow_.base_step(); }

  [[nodiscard]] const Flow& flow() const { return flow_; }
  /// Replaces `row` with row P(time).
  void advance(Row& row, double time) const { flow_.advance(row, time); }
  /// Row `start` of P(time). The latest rows are kept, since each query rate asks for the same ones.
  [[nodiscard]] Row row_at(State start, double time) const;
  /// Some rows of P(time), or with no `starts` all of them. The latest whole matrix is kept.
  [[nodiscard]] Matrix rows_at(double time, std::span<const State> starts = {}) const;

 private:
  const Chain& chain_;
  Equilibrium equilibrium_;
  Matrix rates_;
  Flow flow_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<State, double>, Row> rows_;
  mutable std::pair<double, std::shared_ptr<const Matrix>> latest_;
};

}  // namespace freshsim::analytic
