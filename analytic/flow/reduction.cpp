#include "analytic/flow/reduction.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <numeric>

#include "model/error.hpp"
#include "model/extended.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

std::vector<Extended> widened(const Row& row) { return {row.begin(), row.end()}; }

}  // namespace

Reduction::Reduction(const Matrix& rates, std::size_t root, Digits digits)
    : size_(rates.rows()), root_(root) {
  if (digits == Digits::enough && size_ > 32 && reduce_in_doubles(rates)) return;
  const std::size_t size = size_;
  rates_.assign(rates.data(), rates.data() + rates.size());
  pivots_.resize(size);
  for (std::size_t k = 0; k < size; ++k) std::swap(rates_[k], rates_[root * size + k]);
  for (std::size_t k = 0; k < size; ++k) std::swap(rates_[k * size], rates_[k * size + root]);
  constexpr std::size_t band = 128;
  for (std::size_t end = size; end > 1;) {
    const std::size_t kept = end > group ? end - group : end - 1;
    for (std::size_t gone = end - 1; gone >= kept; --gone) {
      const Extended* exits = &rates_[gone * size];
      eliminate_from(gone, gone + 1, end);
      pivots_[gone] = std::accumulate(exits, exits + gone, Extended{0.0});
      if (!(pivots_[gone] > 0))
        throw AccuracyError("the chain's rates differ by more than floating point can hold");
    }
    for_each_in_parallel((kept + band - 1) / band, [&](std::size_t index) {
      for (std::size_t from = index * band; from < std::min(kept, (index + 1) * band); ++from)
        eliminate_from(from, kept, end);
    });
    end = kept;
  }
}

// A sum of rewards of both signs loses as many digits as there are jumps on the way to the root.
bool Reduction::reduce_in_doubles(const Matrix& rates) {
  constexpr double most_jumps = 1e6;
  Matrix rooted = rates;
  rooted.row(0).swap(rooted.row(static_cast<Index>(root_)));
  rooted.col(0).swap(rooted.col(static_cast<Index>(root_)));
  rooted.diagonal().setZero();
  const Column exits = rooted.rowwise().sum();
  const BlockReduction& reduced = in_doubles_.emplace(std::move(rooted));
  if (reduced.stationary().size() == 0 || !(reduced.gathered(exits).array() <= most_jumps).all())
    in_doubles_.reset();
  return in_doubles_.has_value();
}

// Storing a wide number is slow, so each entry takes the terms of a whole group at once.
void Reduction::eliminate_from(std::size_t from, std::size_t kept, std::size_t end) {
  Extended* row = &rates_[from * size_];
  std::array<Extended, group> shares{};
  std::array<const Extended*, group> exits{};
  std::size_t count = 0;
  for (std::size_t gone = end - 1; gone >= kept; --gone) {
    if (row[gone] == 0) continue;
    shares[count] = row[gone] / pivots_[gone];
    exits[count] = &rates_[gone * size_];
    for (std::size_t to = kept; to < gone; ++to) row[to] += shares[count] * exits[count][to];
    ++count;
  }

  if (count == group) {
    const auto [a, b, c, d] = shares;
    for (std::size_t to = 0; to < kept; ++to)
      row[to] = row[to] + a * exits[0][to] + b * exits[1][to] + c * exits[2][to] + d * exits[3][to];
    return;
  }
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t to = 0; to < kept; ++to) row[to] += shares[k] * exits[k][to];
  }
}

std::vector<Extended> Reduction::stationary() const {
  std::vector<Extended> law = in_doubles_ ? widened(in_doubles_->stationary()) : scaled_law();
  const Extended total = std::accumulate(law.begin(), law.end(), Extended{0});
  for (Extended& share : law) share /= total;
  std::swap(law[0], law[root_]);
  return law;
}

// A law can fall by thousands of decades and rise again, so each entry has an exponent of its own.
std::vector<Extended> Reduction::scaled_law() const {
  std::vector<Extended> law(size_);
  std::vector<int> exponents(size_);
  law[0] = 1;
  for (std::size_t state = 1; state < size_; ++state) {
    int top = INT_MIN / 2;
    for (std::size_t from = 0; from < state; ++from) {
      if (law[from] * at(from, state) > 0) top = std::max(top, exponents[from] + std::ilogb(at(from, state)));
    }
    for (std::size_t from = 0; from < state; ++from) {
      if (law[from] * at(from, state) > 0)
        law[state] += std::ldexp(law[from] * at(from, state), exponents[from] - top);
    }
    law[state] = std::frexp(law[state] / pivots_[state], &exponents[state]);
    exponents[state] += top;
  }
  const int top = std::ranges::max(exponents);
  for (std::size_t state = 0; state < size_; ++state)
    law[state] = std::ldexp(law[state], exponents[state] - top);
  return law;
}

std::vector<Extended> Reduction::gathered(std::vector<Extended> reward) const {
  std::swap(reward[0], reward[root_]);
  if (in_doubles_) {
    const Eigen::Map<Eigen::Matrix<Extended, Eigen::Dynamic, 1>> column(reward.data(), std::ssize(reward));
    reward = widened(in_doubles_->gathered(column.cast<double>()).transpose());
  } else {
    gather(reward);
  }
  std::swap(reward[0], reward[root_]);
  return reward;
}

void Reduction::gather(std::vector<Extended>& reward) const {
  for (std::size_t gone = size_ - 1; gone > 0; --gone) {
    reward[gone] /= pivots_[gone];
    for (std::size_t from = 0; from < gone; ++from) reward[from] += at(from, gone) * reward[gone];
  }
  reward[0] = 0;
  for (std::size_t state = 1; state < size_; ++state) {
    for (std::size_t to = 1; to < state; ++to) reward[state] += at(state, to) / pivots_[state] * reward[to];
  }
}

}  // namespace freshsim::analytic
