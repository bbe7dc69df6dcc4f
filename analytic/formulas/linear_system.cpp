#include "analytic/formulas/linear_system.hpp"
#include "model/extended.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace freshsim::analytic {
namespace {

using Limits = std::numeric_limits<Extended>;
using WideRow = std::vector<Extended>;

WideRow times(const WideRow& row, const std::vector<WideRow>& matrix) {
  WideRow result(row.size());
  for (std::size_t from = 0; from < row.size(); ++from) {
    for (std::size_t to = 0; row[from] != 0 && to < row.size(); ++to)
      result[to] += row[from] * matrix[from][to];
  }
  return result;
}

}  // namespace

LinearSystem::LinearSystem(std::vector<Transition> gains, std::vector<Extended> losses)
    : gains_(std::move(gains)),
      losses_(std::move(losses)),
      fastest_(1 + static_cast<double>(*std::max_element(losses_.begin(), losses_.end()))) {}

double LinearSystem::series_work(double time) const {
  return (1.2 * fastest_ * time + 40) * static_cast<double>(gains_.size() + 3 * losses_.size());
}

double LinearSystem::work(double time) const {
  // Each step adds a rounding error, and each squaring doubles it.
  if (fastest_ * time * Limits::epsilon() > 1.1e-9) return INFINITY;
  return std::min(series_work(time), std::log2(4 + fastest_ * time) * std::pow(losses_.size(), 3));
}

void LinearSystem::advance(WideRow& row, double time, const Callbacks& callbacks) const {
  if (series_work(time) > work(time)) {
    const std::lock_guard lock(mutex_);
    if (last_exponential_.first != time) last_exponential_ = {time, exponential(time, callbacks)};
    row = times(row, last_exponential_.second);
    return;
  }
  // The series' first weight must not underflow.
  const auto parts =
      static_cast<std::size_t>(fastest_ * time / std::min(4000, -Limits::min_exponent / 2)) + 1;
  for (std::size_t part = 0; part < parts; ++part) {
    callbacks.stop_if_interrupted();
    advance_by_series(row, time / static_cast<double>(parts));
  }
}

void LinearSystem::advance_by_series(WideRow& row, double time) const {
  const Extended jumps = static_cast<Extended>(fastest_) * time;
  Extended weight = std::exp(-jumps);
  WideRow term = row;
  WideRow next(row.size());
  for (Extended& value : row) value *= weight;
  for (int count = 1; count <= jumps + 3 || weight > Extended{1e-24}; ++count) {
    for (std::size_t k = 0; k < row.size(); ++k) next[k] = term[k] * (fastest_ - losses_[k]);
    for (const Transition& gain : gains_) next[gain.to] += term[gain.from] * gain.rate;
    weight *= jumps / count;
    for (std::size_t k = 0; k < row.size(); ++k) row[k] += weight * (term[k] = next[k] / fastest_);
  }
}

LinearSystem::Rows LinearSystem::exponential(double time, const Callbacks& callbacks) const {
  const int squarings = std::max(0, std::ilogb(fastest_ * time));
  Rows matrix(losses_.size(), WideRow(losses_.size()));
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    matrix[k][k] = 1;
    advance_by_series(matrix[k], std::ldexp(time, -squarings));
  }
  for (int done = 0; done < squarings; ++done) {
    callbacks.stop_if_interrupted();
    Rows square;
    for (const WideRow& row : matrix) square.push_back(times(row, matrix));
    matrix = std::move(square);
  }
  return matrix;
}

}  // namespace freshsim::analytic
