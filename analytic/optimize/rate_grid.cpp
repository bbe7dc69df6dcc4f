#include "analytic/optimize/rate_grid.hpp"

#include <algorithm>
#include <cmath>

namespace freshsim::analytic {
namespace {

constexpr double spacing = 1.0 / 16;

}  // namespace

RateGrid::RateGrid(double lowest, double highest) {
  constexpr int margin = order / 2;
  const auto last = static_cast<int>(std::log(highest / lowest) / spacing) + margin + 1;
  for (int k = -margin; k <= last; ++k) rates_.push_back(lowest * std::exp(k * spacing));
}

double RateGrid::Stencil::of(std::span<const double> table) const {
  double sum = 0;
  for (std::size_t k = 0; k < order; ++k) sum += weights[k] * table[first + k];
  return sum;
}

RateGrid::Stencil RateGrid::stencil(double rate) const {
  // Lagrange's denominators: (-1)^(9 - k) k! (9 - k)!.
  constexpr std::array<double, order> divisors{-362880, 40320, -10080, 4320,   -2880,
                                               2880,    -4320, 10080,  -40320, 362880};
  const double place = std::log(rate / rates_.front()) / spacing;
  const double first = std::clamp(std::floor(place) - 4, 0.0, static_cast<double>(size() - order));
  Stencil result{static_cast<std::size_t>(first), {}};
  double before = 1;
  for (std::size_t k = 0; k < order; ++k) {
    result.weights[k] = before / divisors[k];
    before *= place - first - static_cast<double>(k);
  }
  double after = 1;
  for (std::size_t k = order; k-- > 0;) {
    result.weights[k] *= after;
    after *= place - first - static_cast<double>(k);
  }
  return result;
}

Peak RateGrid::maximum(std::span<const double> table, const Function& f, double low, double high) const {
  std::vector<Peak> points{{low, f(low)}};
  points.reserve(size());
  for (std::size_t k = 0; k < size(); ++k) {
    if (rates_[k] > low * (1 + 1e-9) && rates_[k] < high * (1 - 1e-9))
      points.push_back({rates_[k], table[k]});
  }
  points.push_back({high, f(high)});
  Peak best =
      *std::max_element(points.begin(), points.end(), [](Peak a, Peak b) { return a.value < b.value; });
  const double to_beat = best.value;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Peak& left = points[k == 0 ? 0 : k - 1];
    const Peak& right = points[std::min(k + 1, points.size() - 1)];
    const double here = points[k].value;
    if (here < left.value || here < right.value || !(left.at < right.at)) continue;
    // A smooth peak rises above its best point by less than it falls to the neighbours.
    const double fall = 2 * here - left.value - right.value;
    const bool at_end = k < 2 || k + 2 >= points.size();
    if (here + fall < to_beat && !(at_end && to_beat - here < 1e-3)) continue;
    const Peak peak = find_peak([&](double x) { return f(left.at * x); }, 1, right.at / left.at);
    if (peak.value > best.value) best = {std::clamp(left.at * peak.at, low, high), peak.value};
  }
  return best;
}

}  // namespace freshsim::analytic
