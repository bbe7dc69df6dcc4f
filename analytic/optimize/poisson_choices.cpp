#include "analytic/optimize/poisson_choices.hpp"

#include <algorithm>

#include "analytic/markov/long_run.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {

namespace {

/// Adds a smooth function that is slow to read, since the tables of a large chain are far from the cache.
/// Between every fourth point it is taken as straight, wherever its bend could not lift the sum to the best.
template <class Smooth>
void add_where_it_matters(std::vector<double>& table, const Smooth& smooth, const RateGrid& grid,
                          const Budget& bounds) {
  constexpr std::size_t stride = 4;
  double best = -INFINITY;
  for (std::size_t k = 0; k < table.size(); k += stride) {
    table[k] += smooth(k);
    if (grid.rate(k) >= bounds.min_rate && grid.rate(k) <= bounds.max_rate) best = std::max(best, table[k]);
  }
  const auto bend_at = [&](std::size_t k) {
    if (k < stride || k + stride >= table.size()) return double{INFINITY};
    return std::abs(smooth(k - stride) - 2 * smooth(k) + smooth(k + stride));
  };
  for (std::size_t left = 0; left < table.size(); left += stride) {
    const double bend = bend_at(left) + bend_at(left + stride);
    for (std::size_t k = left + 1; k < std::min(left + stride, table.size()); ++k) {
      const double share = static_cast<double>(k - left) / stride;
      const double straight = std::isinf(bend) ? 0 : std::lerp(smooth(left), smooth(left + stride), share);
      table[k] += table[k] + straight + bend < best ? straight : smooth(k);
    }
  }
}

}  // namespace

Matrix PoissonChoices::cycles(std::span<const RateChoices> policy) const {
  const auto size = static_cast<State>(policy.size());
  Matrix rows = Matrix::Zero(size, LongRun::first_chance + size);
  for (State state = 0; state < size; ++state) {
    auto chances = rows.row(state).tail(size);
    for (const auto& [probability, rate] : policy[state]) {
      const RateGrid::Stencil stencil = grid_.stencil(rate);
      for (std::size_t k = 0; k < RateGrid::order; ++k)
        chances += probability * stencil.weights[k] * resolvents_[stencil.first + k].row(state);
      const double length = probability / queries_.sent_at(rate);
      rows(state, 0) += length * (1 - fresh_.at(state, stencil));
      rows(state, 1) += length;
    }
    rows(state, 2) = 1;
    chances = chances.cwiseAbs();  // Interpolation can take a tiny chance below zero.
  }
  return rows;
}

Outcome PoissonChoices::outcome(std::span<const RateChoices> policy) const {
  const LongRun run(cycles(policy));
  return {run.cost, run.messages};
}

void PoissonChoices::appraise(Appraisal& policy) {
  std::vector<RateChoices> choices;
  for (const double rate : rates_) choices.push_back({{1, rate}});
  policy.assess(cycles(choices), 0);
}

DecisionProcess::Improvement PoissonChoices::improve(const Appraisal& policy, int round) {
  std::vector<double> sent(grid_.size());
  for (std::size_t k = 0; k < grid_.size(); ++k) sent[k] = queries_.sent_at(grid_.rate(k));
  std::vector<Peak> best(rates_.size());
  std::vector<double> gains(rates_.size());
  for_each_in_parallel(rates_.size(), [&](std::size_t index) {
    const auto state = static_cast<State>(index);
    const Row saved = policy.relative[state] - policy.relative.transpose().array();
    std::vector<double> onward(grid_.size(), NAN);
    const auto onward_at = [&](std::size_t k) {
      if (std::isnan(onward[k])) onward[k] = sent[k] * resolvents_[k].row(state).dot(saved);
      return onward[k];
    };
    std::vector<double> table(grid_.size());
    for (std::size_t k = 0; k < grid_.size(); ++k)
      table[k] = fresh_.on_grid(state, k) - policy.price * sent[k];
    add_where_it_matters(table, onward_at, grid_, bounds_);
    const Function reward = [&](double rate) {
      const RateGrid::Stencil stencil = grid_.stencil(rate);
      for (std::size_t k = 0; k < RateGrid::order; ++k) onward_at(stencil.first + k);
      return fresh_.at(state, stencil) + stencil.of(onward) - policy.price * queries_.sent_at(rate);
    };
    best[state] = grid_.maximum(table, reward, bounds_.min_rate, bounds_.max_rate);
    gains[state] = best[state].value - reward(rates_[state]);
  });
  // Gains that linger below the error of the tables are no gains.
  const double most = std::ranges::max(gains);
  if (most < 1e-13 || (round > 8 && most < table_error)) return {false, -most};
  for (State state = 0; state < rates_.size(); ++state) {
    if (gains[state] > 0) rates_[state] = best[state].at;
  }
  return {true, -most};
}

}  // namespace freshsim::analytic
