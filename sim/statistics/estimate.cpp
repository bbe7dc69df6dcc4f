#include "sim/statistics/estimate.hpp"
#include "model/extended.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <map>
#include <numeric>

namespace freshsim::sim {
namespace {

double two_sided_quantile(double alpha, std::size_t lanes) {
  // A campaign asks for the same few quantiles for every row.
  thread_local std::map<std::pair<double, std::size_t>, double> known;
  if (known.size() > 1000) known.clear();
  double& value = known[{alpha, lanes}];
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const boost::math::students_t_distribution<double, Policy> law(static_cast<double>(lanes - 1));
  if (value == 0) value = quantile(complement(law, alpha / 2));
  return value;
}

/// What is expected this often in a run is missing from it with the chance alpha.
double missed_events(double alpha) { return std::max(1.0, -std::log(alpha)); }

/// How far skewness moves either quantile of Student's statistic, by the first Cornish-Fisher term.
double tail_shift(const Estimate& estimate, double t) {
  return std::abs(estimate.skewness) * (2 * t * t + 1) / (6 * std::sqrt(static_cast<double>(estimate.lanes)));
}

}  // namespace

double Estimate::sampling_half_width(double confidence) const {
  // Between the two tails the first term cancels, and the second is left.
  const double t = two_sided_quantile(1 - confidence, lanes);
  const double second =
      skewness * skewness * t * (t * t + 3) * (t * t - 1) / (18 * static_cast<double>(lanes));
  return (t + std::clamp(second, 0.0, tail_shift(*this, t))) * standard_error;
}

double Estimate::half_width(double confidence) const {
  const double missed = missed_events(1 - confidence);
  return std::max(sampling_half_width(confidence) + missed * unseen, missed * resolution);
}

double Estimate::margin(double alpha) const {
  // Far out, a run that saw a few rare events has underrated their spread too, so the terms add.
  const double t = two_sided_quantile(alpha, lanes);
  return (t + tail_shift(*this, t)) * standard_error + missed_events(alpha) * (unseen + resolution);
}

Estimate estimate_ratio(const LaneSums& lanes, const LaneSums& scouts) {
  const auto count = static_cast<double>(lanes.top.size());
  const double total = std::accumulate(lanes.bottom.begin(), lanes.bottom.end(), 0.0);
  Estimate result;
  result.lanes = lanes.top.size();
  result.value = std::accumulate(lanes.top.begin(), lanes.top.end(), 0.0) / total;
  const auto residual = [&](const LaneSums& sums, std::size_t lane) {
    return (sums.top[lane] - result.value * sums.bottom[lane]) / total;
  };

  // Long doubles, because cubes of times can leave the range of a double.
  Extended squares = 0;
  Extended cubes = 0;
  for (std::size_t lane = 0; lane < result.lanes; ++lane) {
    const Extended r = residual(lanes, lane);
    squares += r * r;
    cubes += r * r * r;
  }
  const auto spread = static_cast<double>(std::sqrt(squares / (count - 1)));
  result.standard_error = spread * std::sqrt(count);
  if (squares > 0)
    result.skewness = static_cast<double>(cubes / count / std::pow(squares / count, Extended{1.5}));

  // A scout that strays far beyond the lanes' own spread has been somewhere that they seldom go. An ordinary
  // residual grows with the root of a path's length, and at most in proportion while it is correlated; a
  // normal one passes six spreads once in 5e8.
  const double length = static_cast<double>(scouts.steps) / static_cast<double>(lanes.steps);
  const double ordinary = 6 * spread * std::max(length, std::sqrt(length));
  double excess = 0;
  for (std::size_t scout = 0; scout < scouts.top.size(); ++scout)
    excess = std::max(excess, std::abs(residual(scouts, scout)) - ordinary);
  excess /= std::max(1.0, length);
  if (excess > result.standard_error / 4) result.unseen = excess;
  return result;
}

}  // namespace freshsim::sim
