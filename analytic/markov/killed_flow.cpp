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

}  // namespace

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
