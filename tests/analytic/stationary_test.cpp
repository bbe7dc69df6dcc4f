#include "analytic/markov/stationary.hpp"

#include <algorithm>

#include "analytic/formulas/sample_law.hpp"
#include "analytic/markov/regions.hpp"
#include "tests/support/helpers.hpp"
#include "tests/support/oracle.hpp"

namespace freshsim::test {
namespace {

/// Two tangles of `half` states in which every state has the same flow in as out, so that each is uniform
/// within. One link each way gives the second `odds` times the probability of the first.
Chain two_tangles(State half, double link, double odds) {
  std::vector<Transition> edges{{0, half, link * odds}, {half, 0, link}};
  for (const State first : {State{0}, half}) {
    for (State k = 0; k < half; ++k) {
      for (const State factor : {1, 7, 61})
        edges.push_back({first + k, first + (k * factor + 1) % half, 1.0 + factor % 3});
    }
  }
  return Chain(RateGraph(2 * half, edges));
}

double largest_relative_error(const std::vector<double>& found, const std::function<double(State)>& truth) {
  double worst = 0;
  for (State state = 0; state < found.size(); ++state)
    worst = std::max(worst, std::abs(found[state] / truth(state) - 1));
  return worst;
}

}  // namespace

TEST_CASE("the sparse stationary law against 100 digits") {
  for (const char* family : {"ring", "sparse", "stiff", "clustered", "birth-death", "dense"}) {
    for (const int states : {5, 60}) {
      const Chain chain = member_of(family, states, states);
      const std::vector<double> truth = oracle::stationary(chain);
      CAPTURE(family);
      CHECK_LE(
          largest_relative_error(analytic::stationary_law(chain).value(), [&](State s) { return truth[s]; }),
          1e-9);
    }
  }
}

TEST_CASE("an iteration is not fooled by a barrier that it does not cross") {
  constexpr State half = 5003;
  for (const double link : {1.0, 1e-6, 1e-14}) {
    const auto truth = [](State state) { return (state < half ? 0.1 : 0.9) / half; };
    CHECK_LE(largest_relative_error(analytic::stationary_law(two_tangles(half, link, 9)).value(), truth),
             1e-9);
  }
}

TEST_CASE("a law that spans more decades than a double") {
  std::vector<Transition> edges{{0, 2, 1}, {2, 1, 1}, {1, 0, 1}};  // The loop makes it irreversible.
  for (State state = 2; state < 4002; ++state) {
    edges.push_back({state, state + 1, state < 2002 ? 1.0 : 4.0});
    edges.push_back({state + 1, state, state < 2002 ? 4.0 : 1.0});
  }
  const std::vector<double> law = analytic::stationary_law(Chain(RateGraph(4003, edges))).value();
  // The two ends are equally probable, and each step from them divides by 4.
  CHECK_NEAR(law.back(), 1 / (2 + 8.0 / 3), 1e-10);
  CHECK_NEAR(law.front(), law.back(), 1e-10);
}

TEST_CASE("the dense law falls past the range of any number, and rises again") {
  std::vector<Transition> edges;
  for (State state = 0; state < 400; ++state) {
    edges.push_back({state, state + 1, state < 200 ? 1e-30 : 1});
    edges.push_back({state + 1, state, state < 200 ? 1 : 1e-30});
  }
  const std::vector<double> law = analytic::find_equilibrium(Chain(RateGraph(401, edges))).law;
  CHECK_NEAR(law.front(), 0.5, 1e-12);
  CHECK_NEAR(law.back(), 0.5, 1e-12);
}

TEST_CASE("the regions hold a cluster, with its probability and the flow into it") {
  const Chain chain = two_tangles(101, 1e-9, 0.25);
  const std::vector<double> law = analytic::stationary_law(chain).value();
  const std::vector<analytic::Region> top = analytic::region_levels(chain, law).back();
  REQUIRE(top.size() == 2);
  CHECK((top[0].core < 101) != (top[1].core < 101));
  for (const analytic::Region& region : top) {
    CHECK_NEAR(region.probability, 0.2, 1e-9);
    CHECK_NEAR(region.flow / (0.2 / 101 * 1e-9), 1, 1e-8);
  }
}

TEST_CASE("the law of the samples under a policy, against the formula for two states") {
  for (const double scale : {1.0, 1e-12}) {
    const Chain chain(RateGraph(2, std::vector<Transition>{{0, 1, scale}, {1, 0, 2 * scale}}));
    analytic::Analysis analysis(chain);
    for (const char* law : {"poisson", "periodic", "gamma:shape=0.3", "gamma:shape=4", "gamma:shape=12.5"}) {
      const Sampling queries = parse_sampling(law);
      const auto changed = [&](double rate) {
        const double decay = 3 * scale / rate;
        const bool periodic = queries == Sampling(PeriodicQueries());
        const double shape = queries == Sampling() || periodic ? 1 : std::get<GammaQueries>(queries).shape;
        return -std::expm1(periodic ? -decay : -shape * std::log1p(decay / shape));
      };
      const double forth = changed(0.5) / 3;
      const double back = changed(4) * 2 / 3;
      const Scenario scenario{Poller(QueryPolicy::per_state(std::vector{0.5, 4.0}), queries)};
      CAPTURE(law);
      CHECK_NEAR(analytic::sample_law(analysis, scenario).value()[0], back / (forth + back), 1e-9);
    }
  }
}

}  // namespace freshsim::test
