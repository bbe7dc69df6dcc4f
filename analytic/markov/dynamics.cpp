#include "analytic/markov/dynamics.hpp"

#include <bit>
#include <cmath>

#include "analytic/markov/dense_sums.hpp"

namespace freshsim::analytic {

namespace {

/// The greatest power of two within a positive, normal number.
double top_bit(double value) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> 52U << 52U);
}

}  // namespace

double base_step_of(const Chain& chain) {
  if (chain.is_discrete()) return 1;
  return std::ldexp(1.0, std::ilogb(1 / (16 * chain.largest_exit_rate())));
}

Dynamics::Dynamics(const Chain& chain)
    : chain_(chain),
      rates_(rate_matrix(chain)),
      equilibrium_(find_equilibrium(chain)),
      fastest_(chain.largest_exit_rate()),
      base_step_(base_step_of(chain)) {
  if (size() < 16 || 4 * chain.transition_count() < std::size_t{size()} * size()) return;
  dense_jumps_ = rates_;
  dense_jumps_.diagonal().setZero();
}

void Dynamics::advance(Row& row, double time) const {
  if (chain_.is_discrete()) time = std::round(time);
  if (chain_.is_discrete() && time <= 1) return advance_by_slots(row, time);

  double rungs = 0;
  for (double left = time; left >= base_step_; left -= top_bit(left)) ++rungs;
  const double jumps = chain_.is_discrete() ? time : fastest_ * time;
  const double series_cost =
      4 * (jumps + 8 * std::sqrt(jumps) + 8) * static_cast<double>(chain_.transition_count() + size());
  // Past 500 jumps the series' first weight would soon underflow.
  if (jumps < 500 && series_cost < rungs * size() * size()) return advance_by_series(row, time);

  Row next(size());
  for (; time >= base_step_; time -= top_bit(time)) {
    const Matrix& step = rung(std::ilogb(time) - std::ilogb(base_step_));
    next.setZero();
    add_weighted_rows(row.data(), size(), step.data(), size(), next.data());
    row.swap(next);
  }
  if (time > 0) advance_by_series(row, time);
}

Row Dynamics::row_at(State start, double time) const {
  std::unique_lock lock(mutex_);
  if (const auto known = rows_.find({start, time}); known != rows_.end()) return known->second;
  lock.unlock();
  Row row = Row::Unit(size(), start);
  advance(row, time);
  lock.lock();
  if (rows_.size() >= std::size_t{4} * size()) rows_.clear();
  rows_.emplace(std::pair(start, time), row);
  return row;
}

void Dynamics::advance_by_slots(Row& row, double slots) const {
  Row next(size());
  for (auto left = static_cast<std::size_t>(slots); left > 0; --left) {
    for (State state = 0; state < size(); ++state) next[state] = row[state] * chain_.stay(state);
    for (State from = 0; from < size(); ++from) {
      for (const Jump& jump : chain_.jumps(from)) next[jump.to] += row[from] * jump.rate;
    }
    row.swap(next);
  }
}

void Dynamics::advance_by_series(Row& row, double time) const {
  if (chain_.is_discrete()) return advance_by_slots(row, time);
  const double jumps = fastest_ * time;
  double weight = std::exp(-jumps);
  double total = weight;
  Row term = row;
  Row next(size());
  row *= weight;
  for (int count = 1; count <= jumps || weight > 1e-19 * std::min(1.0, jumps); ++count) {
    for (State state = 0; state < size(); ++state)
      next[state] = term[state] * (fastest_ - chain_.exit_rate(state));
    if (dense_jumps_.size() > 0)
      add_weighted_rows(term.data(), size(), dense_jumps_.data(), size(), next.data());
    for (State from = 0; dense_jumps_.size() == 0 && from < size(); ++from) {
      for (const Jump& jump : chain_.jumps(from)) next[jump.to] += term[from] * jump.rate;
    }
    term = next * (1 / fastest_);
    weight *= jumps / count;
    total += weight;
    row += weight * term;
  }
  row /= total;
}

const Matrix& Dynamics::rung(std::size_t level) const {
  const std::lock_guard lock(mutex_);
  if (ladder_.empty()) {
    Matrix first(size(), size());
    for (State from = 0; from < size(); ++from) {
      Row row = Row::Unit(size(), from);
      advance_by_series(row, base_step_);
      first.row(from) = row;
    }
    ladder_.push_back(std::move(first));
  }
  while (ladder_.size() <= level && !ladder_complete_) {
    // Once all rows agree to 1e-12, the square has converged and stands for every later rung.
    ladder_complete_ = (ladder_.back().rowwise() - ladder_.back().row(0)).cwiseAbs().maxCoeff() < 1e-12;
    ladder_.push_back(stochastic_square(ladder_.back()));
  }
  return ladder_[std::min(level, ladder_.size() - 1)];
}

}  // namespace freshsim::analytic
