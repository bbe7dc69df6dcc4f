#include "monitor/propagator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim::monitor {
namespace {

constexpr double jumps_in_step = 1.0 / 256;
/// Of the series within a step. The next is below 1e-17.
constexpr int series_terms = 5;
/// Times of up to 2^this steps are followed.
constexpr unsigned time_bits = 120;

}  // namespace

Propagator::Propagator(const Chain& chain)
    : size_(chain.size()),
      fastest_(chain.is_discrete() ? 1 : chain.largest_exit_rate()),
      step_(chain.is_discrete() ? 1 : jumps_in_step / fastest_),
      digit_bits_(size_ <= 32 ? 4 : 1) {
  if (size_ > limits::filter_states)
    refuse("the chain has {} states, past the limit of {} for the filter; use -e bayes", size_,
           limits::filter_states);
  jump_.resize(size_ * size_);
  Square power(size_ * size_);
  for (State from = 0; from < size_; ++from) {
    for (const Jump& jump : chain.jumps(from)) jump_[from * size_ + jump.to] = jump.rate / fastest_;
    jump_[from * (size_ + 1)] =
        chain.is_discrete() ? chain.stay(from) : std::max(0.0, 1 - chain.exit_rate(from) / fastest_);
    power[from * (size_ + 1)] = 1;
  }
  std::vector<double> spare(2 * size_);
  for (std::size_t from = 0; from < size_; ++from)
    advance_by_series({&power[from * size_], size_}, jumps_in_step, spare);
  if (chain.is_discrete()) power = jump_;

  for (bool has_mixed = false; !has_mixed && by_digit_.size() * digit_bits_ < time_bits;) {
    std::vector<Square>& multiples = by_digit_.emplace_back(1, power);
    while (multiples.size() + 1 < 1U << digit_bits_) multiples.push_back(product(multiples.back(), power));
    has_mixed = true;
    for (std::size_t k = size_; k < power.size(); ++k)
      has_mixed = has_mixed && std::abs(power[k] - power[k % size_]) <= 1e-13 * power[k];
    power = product(multiples.back(), power);
  }
}

void Propagator::multiply(const double* law, const Square& by, double* __restrict into) const {
  for (std::size_t to = 0; to < size_; ++to) into[to] = law[0] * by[to];
  for (std::size_t from = 1; from < size_; ++from) {
#pragma omp simd
    for (std::size_t to = 0; to < size_; ++to) into[to] += law[from] * by[from * size_ + to];
  }
}

Propagator::Square Propagator::product(const Square& left, const Square& right) const {
  Square result(left.size());
  for (std::size_t from = 0; from < size_; ++from) {
    const std::span row(&result[from * size_], size_);
    multiply(&left[from * size_], right, row.data());
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    for (double& chance : row) chance = chance < 1e-150 ? 0 : chance / total;
  }
  return result;
}

// Horner's rule for the exponential series, whose sum is then divided out.
void Propagator::advance_by_series(std::span<double> law, double jumps, std::span<double> spare) const {
  double* sum = spare.data();
  double* moved = sum + size_;
  std::ranges::copy(law, sum);
  double total = 1;
  for (int term = series_terms; term > 0; --term) {
    multiply(sum, jump_, moved);
    const double factor = jumps / term;
    for (std::size_t state = 0; state < size_; ++state) sum[state] = law[state] + factor * moved[state];
    total = 1 + factor * total;
  }
  for (std::size_t state = 0; state < size_; ++state) law[state] = sum[state] * (1 / total);
}

void Propagator::advance(std::span<double> law, double time, std::span<double> spare) const {
  const double base = 1U << digit_bits_;
  double steps = std::floor(time / step_);
  const double rest = time / step_ - steps;
  if (rest > 0 && fastest_ * step_ < 1) advance_by_series(law, rest * jumps_in_step, spare);
  for (std::size_t place = 0; steps > 0 && place < by_digit_.size(); ++place) {
    const double higher = std::floor(steps / base);
    const bool is_past_all = higher > 0 && place + 1 == by_digit_.size();
    const auto digit = static_cast<std::size_t>(is_past_all ? base - 1 : steps - higher * base);
    steps = higher;
    if (digit == 0) continue;
    multiply(law.data(), by_digit_[place][digit - 1], spare.data());
    std::copy_n(spare.begin(), size_, law.begin());
  }
}

}  // namespace freshsim::monitor
