#include "analytic/markov/numerics.hpp"

#include <cmath>

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

namespace freshsim::analytic {

double find_root(const Function& f, double low, double high) {
  const double at_low = f(low);
  const double at_high = f(high);
  if (!(low < high) || (at_low > 0) == (at_high > 0))
    return std::abs(at_low) <= std::abs(at_high) ? low : high;
  std::uintmax_t steps = 100;
  const double tolerance = 1e-15 * std::max(std::abs(low), std::abs(high));
  const auto close = [&](double a, double b) { return b - a <= tolerance; };
  const auto bracket = boost::math::tools::toms748_solve(f, low, high, at_low, at_high, close, steps);
  return (bracket.first + bracket.second) / 2;
}

Peak find_peak(const Function& f, double low, double high) {
  const auto best =
      boost::math::tools::brent_find_minima([&](double x) { return -f(low + x); }, 0.0, high - low, 26);
  return {low + best.first, -best.second};
}

std::array<Node, 20> gauss_rule(double low, double high) {
  using Rule = boost::math::quadrature::gauss<double, 20>;
  const double half = (high - low) / 2;
  std::array<Node, 20> nodes{};
  for (std::size_t k = 0; k < 10; ++k) {
    nodes[2 * k] = {low + half * (1 - Rule::abscissa()[k]), half * Rule::weights()[k]};
    nodes[2 * k + 1] = {low + half * (1 + Rule::abscissa()[k]), half * Rule::weights()[k]};
  }
  return nodes;
}

double gauss_integral(const Function& f, double low, double high) {
  double sum = 0;
  for (const Node& node : gauss_rule(low, high)) sum += node.weight * f(node.at);
  return sum;
}

double coarse_integral(const Function& f, double low, double high) {
  return boost::math::quadrature::gauss<double, 10>::integrate(f, low, high);
}

using GammaPolicy =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

double gamma_survival(double shape, double x) {
  // Far out in the left tail, Boost 1.74 overflows on the way to 1.
  if (x < shape - 10 * std::sqrt(shape)) return 1;
  return boost::math::gamma_q(shape, x, GammaPolicy());
}

double gamma_below(double shape, double x) { return boost::math::gamma_p(shape, x, GammaPolicy()); }

double poisson_chance(double count, double mean) {
  return boost::math::gamma_p_derivative(count + 1, mean, GammaPolicy());
}

}  // namespace freshsim::analytic
