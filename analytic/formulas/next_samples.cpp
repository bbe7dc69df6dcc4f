#include "analytic/formulas/next_samples.hpp"

#include <cmath>
#include <numeric>

#include "analytic/flow/passage.hpp"

namespace freshsim::analytic {
namespace {

/// Rows `starts` of the mean of P(T), for the sum T of some independent times.
Matrix after(const Dynamics& dynamics, std::span<const Duration> parts, std::span<const State> starts) {
  // A coin tossed in each slot waits one slot, and then as long as an exponential time of the remaining mean.
  const double slot = dynamics.chain().is_discrete() ? 1 : 0;
  double constant = 0;
  for (const Duration part : parts) constant += part.is_fixed() ? part.mean : slot;
  Matrix rows = dynamics.rows_at(constant, starts);
  for (const Duration part : parts) {
    if (!part.is_fixed()) rows = after_random_span(std::move(rows), dynamics.rates(), part, slot > 0);
  }
  return rows;
}

/// From a sample to the next query's arrival. A reply with no memory that is late at the age takes a whole
/// delay more.
Matrix first_attempt(const Dynamics& dynamics, const Scenario& scenario, double rate,
                     std::span<const State> starts) {
  const Duration reply = scenario.channel.reply();
  const Duration gap = scenario.poller().gap(rate);
  const Duration query = scenario.channel.query();
  if (!scenario.asks_by<AgedQueries>())
    return after(dynamics, std::array{scenario.waits() ? reply : Duration(), gap, query}, starts);
  if (reply.is_fixed())
    return after(dynamics, std::array{Duration{std::max(gap.mean, reply.mean)}, query}, starts);
  const double late = scenario.chance_of_late_reply(gap.mean);
  return (1 - late) * after(dynamics, std::array{gap, query}, starts) +
         late * after(dynamics, std::array{reply, gap, query}, starts);
}

}  // namespace

bool has_next_samples(const Scenario& scenario) {
  const Duration reply = scenario.channel.reply();
  return !scenario.asks_by<AgedQueries>() || reply.is_fixed() || reply.is_memoryless();
}

Matrix next_samples(const Dynamics& dynamics, const Scenario& scenario, double rate,
                    std::span<const State> starts) {
  std::vector<State> all(dynamics.size());
  std::iota(all.begin(), all.end(), 0);
  if (starts.empty()) starts = all;
  const double loss = scenario.channel.loss;
  if (loss == 0) return first_attempt(dynamics, scenario, rate, starts);
  const Column through = Column::Constant(dynamics.size(), 1 - loss);
  if (!scenario.asks_by<AgedQueries>()) {
    const Matrix attempt = first_attempt(dynamics, scenario, rate, all);
    return product(Matrix(attempt(starts, Eigen::indexing::all)), occupation(loss * attempt, through)) *
           (1 - loss);
  }
  const Duration idle{scenario.retry_time() - scenario.pause()};
  const Matrix retry =
      after(dynamics, std::array{scenario.channel.reply(), scenario.channel.query(), idle}, all);
  return product(first_attempt(dynamics, scenario, rate, starts), occupation(loss * retry, through)) *
         (1 - loss);
}

}  // namespace freshsim::analytic
