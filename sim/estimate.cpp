#include "sim/estimate.hpp"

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

/// Something of this weight that came up rarely or never could be missing from the run about log(1 / alpha)
/// times.
double with_rare_events(const Estimate& estimate, double width, double alpha) {
  const double missed = std::max(1.0, -std::log(alpha));
  return std::max(width + missed * estimate.unseen, missed * estimate.resolution);
}

/// How far skewness moves either quantile of Student's statistic, by the first Cornish-Fisher term.
double tail_shift(const Estimate& estimate, double t) {
  return std::abs(estimate.skewness) * (2 * t * t + 1) / (6 * std::sqrt(static_cast<double>(estimate.lanes)));
}

}  // namespace

double Estimate::half_width(double confidence) const {
  // Between the two tails the first term cancels, and the second is left.
  const double t = two_sided_quantile(1 - confidence, lanes);
  const double second =
      skewness * skewness * t * (t * t + 3) * (t * t - 1) / (18 * static_cast<double>(lanes));
  return with_rare_events(*this, (t + std::clamp(second, 0.0, tail_shift(*this, t))) * standard_error,
                          1 - confidence);
}

double Estimate::margin(double alpha) const {
  const double t = two_sided_quantile(alpha, lanes);
  return with_rare_events(*this, (t + tail_shift(*this, t)) * standard_error, alpha);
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
  long double squares = 0;
  long double cubes = 0;
  for (std::size_t lane = 0; lane < result.lanes; ++lane) {
    const long double r = residual(lanes, lane);
    squares += r * r;
    cubes += r * r * r;
  }
  const auto spread = static_cast<double>(std::sqrt(squares / (count - 1)));
  result.standard_error = spread * std::sqrt(count);
  if (squares > 0) result.skewness = static_cast<double>(cubes / count / std::pow(squares / count, 1.5L));

  // A scout that strays far beyond the lanes' own spread has been somewhere that they seldom go.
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
