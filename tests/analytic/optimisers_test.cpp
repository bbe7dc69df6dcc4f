#include <cmath>
#include <numeric>

#include "analytic/optimize/allocate.hpp"
#include "analytic/optimize/optimize.hpp"
#include "tests/support/exact.hpp"

namespace freshsim::test {
namespace {

struct Pair {
  double query_rate;
  double value;
};

/// Tries every policy on a grid of rates. Randomising reaches any chord between two of them, so the best
/// within the budget is the highest chord above it.
double brute_force(analytic::Analysis& analysis, const std::string& spec, const analytic::Budget& budget,
                   int steps) {
  const State size = analysis.chain().size();
  std::vector<Pair> under;
  std::vector<Pair> over;
  for (int code = 0; code < std::pow(steps, size); ++code) {
    std::vector<double> rates;
    for (int rest = code; rates.size() < size; rest /= steps)
      rates.push_back(budget.min_rate *
                      std::pow(budget.max_rate / budget.min_rate, rest % steps / (steps - 1.0)));
    const Scenario scenario{QueryPolicy::per_state(rates)};
    const Plan plan = analytic::design(analysis, parse_estimator(spec), scenario);
    const auto values = analytic::exact_values(analysis, scenario, {&plan, 1});
    (*values.query_rate <= budget.total ? under : over).push_back({*values.query_rate, *values.values[0]});
  }
  double best = 0;
  for (const Pair& a : under) {
    best = std::max(best, a.value);
    for (const Pair& b : over)
      best = std::max(
          best, std::lerp(a.value, b.value, (budget.total - a.query_rate) / (b.query_rate - a.query_rate)));
  }
  return best;
}

}  // namespace

TEST_CASE("the optimal policy against brute force") {
  int index = 0;
  for (const char* spec :
       {"me", "tau:tau=0.7", "erlang:stages=4,lambda=1", "map", "pmap:times=0.5/2", "tau:tau=best"}) {
    const Chain chain = member_of(index % 2 == 0 ? "ring" : "dense", index < 4 ? 3 : 2, index);
    CAPTURE(index++);
    analytic::Analysis analysis(chain);
    const analytic::Budget budget{0.4, 0.05, 5};
    const analytic::OptimalPolicy best = analytic::optimal_policy(analysis, parse_estimator(spec), budget);
    const double on_grid = brute_force(analysis, spec, budget, 14);
    CHECK_LE(best.query_rate, budget.total);
    CHECK_GE(best.value, on_grid - 1e-9);
    CHECK_LE(best.value, on_grid + 2e-3);
    CHECK_LE(best.bound - best.value, 1e-8);
    CHECK_GT(best.bound, best.value);
    CHECK_NEAR(best.value, exact(analysis, spec, {best.policy}), 1e-13);
  }
}

TEST_CASE("the bound is met on hard chains and at the edges of the budget") {
  int index = 0;
  for (const char* family : {"stiff", "clustered", "tied", "sparse"}) {
    for (const double total : {0.001, 0.0011, 0.3, 19.9, 50.0}) {
      const Chain chain = member_of(family, 6, ++index);
      CAPTURE(index);
      analytic::Analysis analysis(chain);
      const auto best = analytic::optimal_policy(analysis, parse_estimator(index % 2 == 0 ? "me" : "map"),
                                                 {total, 0.001, 20});
      CHECK_LE(best.query_rate, total);
      CHECK_LE(best.bound - best.value, 1e-7);
      CHECK_GT(best.bound, best.value);
    }
  }
}

TEST_CASE("randomising can be strictly best") {
  const Chain ring(RateGraph(
      6, std::vector<Transition>{{0, 1, 1}, {1, 2, 2}, {2, 3, 1}, {3, 4, 3}, {4, 5, 1}, {5, 0, 0.9}}));
  analytic::Analysis analysis(ring);
  const analytic::OptimalPolicy best =
      analytic::optimal_policy(analysis, parse_estimator("me"), {0.05, 0.001, 20});
  REQUIRE(best.policy.is_randomised());
  State drawing = 0;
  std::vector<double> rates;
  for (State state = 0; state < 6; ++state) {
    rates.push_back(best.policy.choices(state)[0].rate);
    if (best.policy.choices(state).size() == 2) drawing = state;
  }
  CHECK(best.policy.choices(drawing)[0].rate == 0.001);
  CHECK_NEAR(best.policy.choices(drawing)[1].rate, 0.038, 1e-3);
  // No single rate for that state does as well within the budget.
  const Plan hold = Hold{};
  double deterministic = 0;
  for (int k = 0; k <= 2000; ++k) {
    rates[drawing] = 0.001 * std::pow(100, k / 2000.0);
    const auto values = analytic::exact_values(analysis, {QueryPolicy::per_state(rates)}, {&hold, 1});
    if (*values.query_rate <= 0.05) deterministic = std::max(deterministic, *values.values[0]);
  }
  CHECK_GT(best.value, deterministic + 1e-9);
}

TEST_CASE("the allocation against brute force") {
  std::vector<Transition> edges;
  for (State state = 0; state < 8; ++state) edges.push_back({state, (state + 1) % 8, 1});
  const Chain ring(RateGraph(8, edges));
  for (int index = 0; index < 6; ++index) {
    const bool rings = index < 2;
    const std::vector<Chain> chains =
        rings ? std::vector(3, ring)
              : std::vector{member_of("ring", 7, index), member_of("star", 4, index),
                            member_of("ring", 5, index)};
    const std::vector<double> weights = rings ? std::vector(3, 1.0 / 3) : std::vector{0.5, 0.3, 0.2};
    const std::string spec = index < 4 ? "me" : "pmap:stages=2";
    const analytic::Budget budget{0.3 * (index + 1), 0.001, 20};
    constexpr int steps = 100;
    std::vector<analytic::WeightedSource> sources;
    std::vector<std::vector<double>> curves(3);
    for (std::size_t k = 0; k < 3; ++k) {
      sources.push_back({&chains[k], weights[k]});
      analytic::Analysis analysis(chains[k]);
      for (int step = 0; step <= steps; ++step)
        curves[k].push_back(weights[k] *
                            exact(analysis, spec, at_rate(0.001 + (budget.total - 0.003) * step / steps)));
    }
    double on_grid = 0;
    for (int a = 0; a <= steps; ++a) {
      for (int b = 0; a + b <= steps; ++b)
        on_grid = std::max(on_grid, curves[0][a] + curves[1][b] + curves[2][steps - a - b]);
    }
    const analytic::Allocation best = analytic::best_allocation(sources, parse_estimator(spec), budget);
    double value = 0;
    for (std::size_t k = 0; k < 3; ++k) value += weights[k] * exact(chains[k], spec, at_rate(best.rates[k]));
    CAPTURE(index);
    CHECK_LE(std::accumulate(best.rates.begin(), best.rates.end(), 0.0), budget.total);
    CHECK_GE(value, on_grid - 1e-9);
    CHECK_LE(value, on_grid + 1e-4);
    CHECK_LE(best.bound - value, 1e-7);
    CHECK_GT(best.bound, value);
    if (index == 0) CHECK_GT(value, exact(ring, "me", at_rate(0.1)) + 1e-4);
  }
}

TEST_CASE("impossible budgets are refused") {
  CHECK_REFUSED(analytic::Budget({0.01, 0.004, 1}).check(3), "raise --budget");
  CHECK_REFUSED(analytic::Budget({1, 0.5, 0.1}).check(1), "is above --max-rate");
}

}  // namespace freshsim::test
