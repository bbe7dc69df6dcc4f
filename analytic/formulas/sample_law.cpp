#include "analytic/formulas/sample_law.hpp"

#include <cmath>
#include <map>

#include <numeric>
#include "analytic/formulas/next_samples.hpp"
#include "analytic/markov/dynamics.hpp"
#include "analytic/markov/reduction.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// The mean of P(T) for a gamma time T with a shape below 1. T is an exponential time scaled by a beta
/// variable, which makes this a mixture of the resolvents at rate (1 + s), with the density
/// sin(pi shape) / pi * s^-shape / (1 + s). The trapezoid rule in log s, with steps of 1/3, errs by about
/// exp(-3 pi^2), because the resolvent has no pole within pi / 2 of that axis. It subtracts nothing, so the
/// chance of crossing a barrier keeps its digits.
Matrix fractional_resolvent(const Dynamics& dynamics, double shape, double rate) {
  constexpr double step = 1.0 / 3;
  constexpr double reach = 24;  // Past exp(24) times a scale, the resolvent has its limit to 4e-11.
  const double last = reach + std::log1p(dynamics.chain().largest_exit_rate() / rate);
  const double scale = step * std::sin(M_PI * shape) / M_PI;
  // The nodes below -reach all have the resolvent at `rate`, and those above `last` the identity.
  Matrix mean = resolvent(dynamics.rates(), rate) * scale * std::exp(-(1 - shape) * reach) /
                std::expm1((1 - shape) * step);
  double log_s = -reach;
  for (int node = 1; log_s < last; log_s = node++ * step - reach) {
    const double s = std::exp(log_s);
    mean += resolvent(dynamics.rates(), rate * (1 + s)) * scale * std::exp((1 - shape) * log_s) / (1 + s);
  }
  mean.diagonal().array() += scale * std::exp(-shape * log_s) / -std::expm1(-shape * step);
  return mean;
}

/// Of the gamma law of a gap. Infinite if every gap is the same.
double gap_shape(const Sampling& sampling) {
  return match(
      sampling, [](PoissonQueries) { return 1.0; }, [](PeriodicQueries) -> double { return INFINITY; },
      [](GammaQueries gaps) { return gaps.shape; }, [](PushedUpdates) -> double { return NAN; });
}

/// Rows `starts` of the mean of P(T), for the time T from one query to the next.
Matrix after_attempt(const Dynamics& dynamics, const Scenario& scenario, double rate,
                     std::span<const State> starts) {
  const double shape = gap_shape(scenario.sampling);
  const bool periodic = std::isinf(shape);
  const bool varies = scenario.is_waiting() && std::holds_alternative<ExponentialDelay>(scenario.channel);
  // A coin tossed in each slot waits one slot, and then as long as a Poisson query at the rate of its odds
  // would.
  const double constant = (varies ? 0 : scenario.pause()) + (periodic ? 1 / rate : scenario.slotted ? 1 : 0);
  Matrix rows(starts.size(), dynamics.size());
  for (Index k = 0; k < rows.rows(); ++k)
    rows.row(k) = constant > 0 ? dynamics.row_at(starts[k], constant) : Row::Unit(dynamics.size(), starts[k]);
  if (varies) rows = product(rows, resolvent(dynamics.rates(), 1 / scenario.pause()));
  if (periodic || (scenario.slotted && rate == 1)) return rows;
  if (scenario.slotted) rate /= 1 - rate;

  double whole = 0;
  const double part = std::modf(shape, &whole);
  if (part > 0) rows = product(rows, fractional_resolvent(dynamics, part, shape * rate));
  Matrix power = resolvent(dynamics.rates(), shape * rate);
  for (auto left = static_cast<std::uint64_t>(whole); left > 0; left /= 2) {
    if (left % 2 == 1) rows = product(rows, power);
    if (left > 1) power = stochastic_square(power);
  }
  return rows;
}

}  // namespace

Matrix next_samples(const Dynamics& dynamics, const Scenario& scenario, double rate) {
  std::vector<State> all(dynamics.size());
  std::iota(all.begin(), all.end(), 0);
  Matrix attempt = after_attempt(dynamics, scenario, rate, all);
  if (scenario.loss == 0) return attempt;
  const Column through = Column::Constant(dynamics.size(), 1 - scenario.loss);
  return product(occupation(scenario.loss * attempt, through), attempt) * (1 - scenario.loss);
}

std::optional<std::vector<double>> sample_law(Analysis& source, const Scenario& scenario) {
  if (scenario.is_pushed()) return std::nullopt;
  if (scenario.policy.is_uniform()) return source.stationary_law();
  const State size = source.chain().size();
  const std::vector<CycleKind> kinds = cycle_starts(scenario.policy, source.chain());
  std::map<double, std::vector<CycleKind>> by_rate;
  for (const CycleKind& kind : kinds) by_rate[kind.rate].push_back(kind);
  const double shape = gap_shape(scenario.sampling);
  const double solves = shape == std::floor(shape) ? 1 : 150;
  if (size > limits::dense_states ||
      solves * static_cast<double>(by_rate.size()) * std::pow(size, 3) > limits::dense_work)
    return std::nullopt;

  Matrix next = Matrix::Zero(size, size);
  for (const auto& [rate, group] : by_rate) {
    source.callbacks().stop_if_interrupted();
    std::vector<State> states;
    for (const CycleKind& kind : group) states.push_back(kind.state);
    const Matrix rows = scenario.loss == 0
                            ? after_attempt(source.dynamics(), scenario, rate, states)
                            : Matrix(next_samples(source.dynamics(), scenario, rate)(states, Eigen::all));
    for (Index k = 0; k < rows.rows(); ++k) next.row(group[k].state) += group[k].probability * rows.row(k);
  }
  const std::vector<long double> law = Reduction({next.data(), std::size_t{size} * size}, size).stationary();
  std::vector<double> shares;
  shares.reserve(kinds.size());
  for (const CycleKind& kind : kinds)
    shares.push_back(static_cast<double>(law[kind.state]) * kind.probability);
  return shares;
}

}  // namespace freshsim::analytic
