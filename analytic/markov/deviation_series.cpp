#include "analytic/markov/deviation_series.hpp"

#include <cmath>
#include <utility>

namespace freshsim::analytic {

bool DeviationSeries::suits(const Chain& chain) {
  constexpr std::size_t fewest_states = 48;
  constexpr std::size_t most_bytes = 400'000'000;
  const std::size_t cells = std::size_t{chain.size()} * chain.size();
  return !chain.is_discrete() && chain.size() >= fewest_states && 4 * chain.transition_count() >= cells &&
         most_terms * cells * sizeof(double) <= most_bytes;
}

DeviationSeries::DeviationSeries(const Dynamics& dynamics)
    : dynamics_(dynamics), rate_(dynamics.chain().largest_exit_rate()), step_(dynamics.rates() / rate_) {
  for (State state = 0; state < dynamics.size(); ++state)
    step_(state, state) = (rate_ - dynamics.chain().exit_rate(state)) / rate_;
}

const DeviationSeries::Term& DeviationSeries::term(std::size_t power) const {
  if (power < known_) return terms_[power];
  const std::lock_guard lock(mutex_);
  for (; known_ <= power; ++known_) {
    Matrix rows = known_ == 0   ? Matrix::Identity(step_.rows(), step_.cols())
                  : known_ == 1 ? step_
                                : product(terms_[known_ - 1].rows, step_);
    // From the third on, this takes out only what rounding has left, which would never decay.
    for (Index row = 0; row < rows.rows(); ++row)
      rows.row(row) -= rows.row(row).sum() * dynamics_.stationary();
    terms_[known_].norms = rows.cwiseAbs().rowwise().sum();
    terms_[known_].rows = std::move(rows);
  }
  return terms_[power];
}

// Each term has rounding errors of the size of the one before it. No term is larger than an earlier one.
std::optional<Row> DeviationSeries::row_at(State start, double time) const {
  constexpr double most_cancellation = 32;
  constexpr double negligible = 1e-17;
  const double mean = rate_ * time;
  if (!(mean < most_terms)) return std::nullopt;
  Row sum = Row::Zero(step_.cols());
  double weight = std::exp(-mean);
  double noise = 0;
  double norm = 2;
  for (std::size_t power = 0; power < most_terms; ++power) {
    const Term& next = term(power);
    sum += weight * next.rows.row(start);
    noise += weight * std::exchange(norm, next.norms[start]);
    const auto count = static_cast<double>(power + 1);
    weight *= mean / count;
    const double weight_left = count + 1 > mean ? weight / (1 - mean / (count + 1)) : 1;
    if (weight_left * norm <= negligible * noise)
      return noise <= most_cancellation * sum.lpNorm<1>() ? std::optional(sum) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace freshsim::analytic
