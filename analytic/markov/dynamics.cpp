#include "analytic/markov/dynamics.hpp"

namespace freshsim::analytic {

Dynamics::Dynamics(const Chain& chain)
    : chain_(chain),
      equilibrium_(find_equilibrium(chain)),
      rates_(rate_matrix(chain)),
      flow_(chain, chain.is_discrete(), Flow::Use::often) {}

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

Matrix Dynamics::rows_at(double time, std::span<const State> starts) const {
  if (!starts.empty() && (time == 0 || 8 * starts.size() < size())) {
    Matrix rows(starts.size(), size());
    for (Index k = 0; k < rows.rows(); ++k)
      rows.row(k) = time == 0 ? Row::Unit(size(), starts[k]) : row_at(starts[k], time);
    return rows;
  }
  std::unique_lock lock(mutex_);
  auto [known_time, whole] = latest_;
  lock.unlock();
  if (!whole || known_time != time) whole = std::make_shared<const Matrix>(flow_.over(time));
  lock.lock();
  latest_ = {time, whole};
  lock.unlock();
  return starts.empty() ? *whole : Matrix((*whole)(starts, Eigen::indexing::all));
}

}  // namespace freshsim::analytic
