#include "analytic/markov/killed_flow.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace freshsim::analytic {
namespace {

/// `first`, which lasts `span`, and then `second`. What has not leaked is still there, which takes out any
/// drift.
KilledFlow one_after_another(const KilledFlow& first, double span, const KilledFlow& second,
                             const Column& leaks) {
  KilledFlow both{product(first.end, second.end), first.time + product(first.end, second.time),
                  first.moment + product(first.end, second.moment + span * second.time)};
  const Column total = both.end.rowwise().sum() + both.time * leaks;
  both.end.array().colwise() /= total.array();
  return both;
}

/// By uniformisation, for a span that holds at most an eighth of a jump.
KilledFlow short_flow(const Matrix& step, double fastest, double span) {
  constexpr int terms = 13;
  const double jumps = fastest * span;
  std::array<double, terms + 3> chances{std::exp(-jumps)};
  for (std::size_t k = 1; k < chances.size(); ++k)
    chances[k] = chances[k - 1] * jumps / static_cast<double>(k);
  const Matrix zero = Matrix::Zero(step.rows(), step.cols());
  KilledFlow flow{zero, zero, zero};
  Matrix power = Matrix::Identity(step.rows(), step.cols());
  for (int k = 0; k < terms; ++k, power = product(power, step)) {
    const double beyond_next = std::accumulate(chances.begin() + k + 2, chances.end(), 0.0);
    flow.end += chances[k] * power;
    flow.time += (chances[k + 1] + beyond_next) / fastest * power;
    flow.moment += (k + 1) * beyond_next / (fastest * fastest) * power;
  }
  return flow;
}

Flow exponential_flow(const Matrix& rates, const Column& leaks, double rate) {
  const Matrix end = occupation(rates / rate, leaks.array() / rate + 1);
  return {end, end / rate};
}

Flow one_after_another(const Flow& first, const Flow& second, const Column& leaks) {
  Flow both{product(first.end, second.end), first.time + product(first.end, second.time)};
  const Column total = both.end.rowwise().sum() + both.time * leaks;
  both.end.array().colwise() /= total.array();
  return both;
}

}  // namespace

// The time is an exponential one scaled by a beta variable, which makes this a mixture of the flows at
// rate (1 + s), with the density sin(pi shape) / pi * s^-shape / (1 + s). The trapezoid rule in log s, with
// steps of 1/3, errs by about exp(-3 pi^2), because the resolvent has no pole within pi / 2 of that axis.
Flow fractional_flow(const Matrix& rates, const Column& leaks, double shape, double rate) {
  constexpr double step = 1.0 / 3;
  constexpr double reach = 24;  // Past exp(24) times a scale, the resolvent has its limit to 4e-11.
  const double last = reach + std::log1p((rates.rowwise().sum() + leaks).maxCoeff() / rate);
  const double scale = step * std::sin(M_PI * shape) / M_PI;
  const Matrix zero = Matrix::Zero(rates.rows(), rates.cols());
  Flow mean{zero, zero};
  const auto add = [&](double s, double weight) {
    const Flow part = exponential_flow(rates, leaks, rate * (1 + s));
    mean.end += scale * weight * part.end;
    mean.time += scale * weight * part.time;
  };
  // The nodes below -reach all have the flow at `rate`, and those above `last` take no time.
  add(0, std::exp(-(1 - shape) * reach) / std::expm1((1 - shape) * step));
  double log_s = -reach;
  for (int node = 1; log_s < last; log_s = node++ * step - reach)
    add(std::exp(log_s), std::exp((1 - shape) * log_s) / (1 + std::exp(log_s)));
  mean.end.diagonal().array() += scale * std::exp(-shape * log_s) / -std::expm1(-shape * step);
  return mean;
}

Flow flow_over(const Matrix& rates, const Column& leaks, Duration span) {
  if (span.is_fixed()) {
    KilledFlow flow = killed_flow(rates, leaks, span.mean, false);
    return {std::move(flow.end), std::move(flow.time)};
  }
  const double rate = span.shape / span.mean;
  double whole = 0;
  const double part = std::modf(span.shape, &whole);
  Flow flow =
      part > 0 ? fractional_flow(rates, leaks, part, rate)
               : Flow{Matrix::Identity(rates.rows(), rates.cols()), Matrix::Zero(rates.rows(), rates.cols())};
  Flow power = exponential_flow(rates, leaks, rate);
  for (auto left = static_cast<std::uint64_t>(whole); left > 0; left /= 2) {
    if (left % 2 == 1) flow = one_after_another(flow, power, leaks);
    if (left > 1) power = one_after_another(power, power, leaks);
  }
  return flow;
}

KilledFlow killed_flow(const Matrix& rates, const Column& leaks, double span, bool slotted) {
  const Index size = leaks.size();
  const Column exits = rates.rowwise().sum() + leaks;
  const double fastest = slotted ? 1 : exits.maxCoeff();
  Matrix step = rates / fastest;
  step.diagonal() = (1 - exits.array() / fastest).max(0);
  const Matrix zero = Matrix::Zero(size, size);
  KilledFlow whole{Matrix::Identity(size, size), zero, zero};
  if (span == 0) return whole;

  // A span that holds a long way of jumps needs that many doublings, or the far states get no chance at all.
  const int doublings =
      slotted ? 0 : std::max(std::ilogb(static_cast<double>(size)), std::ilogb(fastest * span) + 4);
  double length = slotted ? 1 : std::ldexp(span, -doublings);
  KilledFlow part = slotted ? KilledFlow{step, whole.end, zero} : short_flow(step, fastest, length);
  double done = 0;
  for (double count = std::round(span / length); count > 0; count = std::floor(count / 2), length *= 2) {
    if (std::fmod(count, 2) == 1) {
      whole = one_after_another(whole, done, part, leaks);
      done += length;
    }
    if (count > 1) part = one_after_another(part, length, part, leaks);
  }
  return whole;
}

}  // namespace freshsim::analytic
