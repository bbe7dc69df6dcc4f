#include "analytic/formulas/sample_law.hpp"

#include <cmath>
#include <map>

#include <numeric>
#include "analytic/formulas/next_samples.hpp"
#include "analytic/markov/dynamics.hpp"
#include "analytic/markov/killed_flow.hpp"
#include "analytic/markov/reduction.hpp"
#include "model/extended.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// The times that lie between one sample and the next attempt at one.
std::array<Duration, 3> attempt_parts(const Scenario& scenario, double rate) {
  return {scenario.waits() ? scenario.channel.reply() : Duration(), scenario.poller().gap(rate),
          scenario.channel.query()};
}

/// Rows `starts` of the mean of P(T), for the time T from one query to the next.
Matrix after_attempt(const Dynamics& dynamics, const Scenario& scenario, double rate,
                     std::span<const State> starts) {
  // A coin tossed in each slot waits one slot, and then as long as an exponential time of the remaining mean.
  const double slot = scenario.in_slots() ? 1 : 0;
  double constant = 0;
  for (const Duration part : attempt_parts(scenario, rate)) constant += part.is_fixed() ? part.mean : slot;
  Matrix rows(starts.size(), dynamics.size());
  for (Index k = 0; k < rows.rows(); ++k)
    rows.row(k) = constant > 0 ? dynamics.row_at(starts[k], constant) : Row::Unit(dynamics.size(), starts[k]);

  for (const auto [mean, shape] : attempt_parts(scenario, rate)) {
    if (std::isinf(shape) || mean == slot) continue;
    const double phase_rate = shape / (mean - slot);
    double whole = 0;
    if (const double part = std::modf(shape, &whole); part > 0)
      rows = product(rows,
                     fractional_flow(dynamics.rates(), Column::Zero(dynamics.size()), part, phase_rate).end);
    Matrix power = resolvent(dynamics.rates(), phase_rate);
    for (auto left = static_cast<std::uint64_t>(whole); left > 0; left /= 2) {
      if (left % 2 == 1) rows = product(rows, power);
      if (left > 1) power = stochastic_square(power);
    }
  }
  return rows;
}

}  // namespace

Matrix next_samples(const Dynamics& dynamics, const Scenario& scenario, double rate) {
  std::vector<State> all(dynamics.size());
  std::iota(all.begin(), all.end(), 0);
  Matrix attempt = after_attempt(dynamics, scenario, rate, all);
  if (scenario.channel.loss == 0) return attempt;
  const Column through = Column::Constant(dynamics.size(), 1 - scenario.channel.loss);
  return product(occupation(scenario.channel.loss * attempt, through), attempt) * (1 - scenario.channel.loss);
}

std::optional<std::vector<double>> sample_law(Analysis& source, const Scenario& scenario) {
  if (scenario.is_pushed()) return std::nullopt;
  if (!scenario.has_policy()) return source.stationary_law();
  const State size = source.chain().size();
  const std::vector<CycleKind> kinds = scenario.starts(source.chain());
  std::map<double, std::vector<CycleKind>> by_rate;
  for (const CycleKind& kind : kinds) by_rate[kind.rate].push_back(kind);
  double solves = 0;
  for (const Duration part : attempt_parts(scenario, 1))
    solves += part.shape == std::floor(part.shape) ? 0 : 150;
  if (size > limits::dense_states ||
      std::max(solves, 1.0) * static_cast<double>(by_rate.size()) * std::pow(size, 3) > limits::dense_work)
    return std::nullopt;

  Matrix next = Matrix::Zero(size, size);
  for (const auto& [rate, group] : by_rate) {
    source.callbacks().stop_if_interrupted();
    std::vector<State> states;
    for (const CycleKind& kind : group) states.push_back(kind.state);
    const Matrix rows = scenario.channel.loss == 0
                            ? after_attempt(source.dynamics(), scenario, rate, states)
                            : Matrix(next_samples(source.dynamics(), scenario, rate)(states, Eigen::all));
    for (Index k = 0; k < rows.rows(); ++k) next.row(group[k].state) += group[k].probability * rows.row(k);
  }
  const std::vector<Extended> law = Reduction({next.data(), std::size_t{size} * size}, size).stationary();
  std::vector<double> shares;
  shares.reserve(kinds.size());
  for (const CycleKind& kind : kinds)
    shares.push_back(static_cast<double>(law[kind.state]) * kind.probability);
  return shares;
}

}  // namespace freshsim::analytic
