#include "tests/support/exact.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analytic/markov/spectrum.hpp"
#include "analytic/markov/stationary.hpp"
#include "model/family.hpp"
#include "tests/support/oracle.hpp"

namespace freshsim::test {

TEST_CASE("known values of the paper's chains") {
  const Chain bdc4 = chain_of("example:bdc4");
  CHECK_NEAR(exact(bdc4, "me", at_rate(0.3)), 0.53485, 5e-6);
  CHECK_NEAR(exact(bdc4, "erlang", at_rate(0.3)), 0.56735, 5e-6);
  CHECK_NEAR(exact(bdc4, "tau", at_rate(0.3)), 0.56337, 5e-6);
  CHECK_NEAR(exact(bdc4, "tau:tau=1.25", at_rate(0.3)), 0.58404, 5e-6);
  CHECK_NEAR(exact(bdc4, "tau:tau=0", at_rate(0.3)), 0.53499, 5e-6);
  CHECK_NEAR(exact(bdc4, "me", {QueryPolicy({{{0.5, 0.1}, {0.5, 5}}, {{1, 0.5}}, {{1, 0.5}}, {{1, 0.5}}})}),
             0.569276, 5e-7);
}

TEST_CASE("two states, by hand") {
  // P_11 = 2/3 + exp(-3t) / 3 and P_22 = 1/3 + 2 exp(-3t) / 3, which is 1/2 at t = log(4) / 3.
  const Chain chain = chain_of("[-1 1; 2 -2]");
  analytic::Analysis analysis(chain);
  CHECK_NEAR(analysis.tau_star().value(), std::log(4) / 3, 1e-14);
  CHECK_NEAR(exact(chain, "me", at_rate(1)), 5.0 / 9 + 4.0 / 9 / 4, 1e-15);
  CHECK_NEAR(analytic::find_spectrum(chain).eigenvalues[1].real(), -3, 1e-14);
}

TEST_CASE("structure of rings") {
  const Chain ring = chain_of("[-1 1 0; 0 -1 1; 1 0 -1]");
  CHECK_FALSE(analytic::is_reversible(ring));
  CHECK_NEAR(analytic::find_equilibrium(ring).irreversibility, 1, 1e-15);
  CHECK_NEAR(analytic::find_spectrum(ring).oscillation, 1 / std::sqrt(3), 1e-12);
  CHECK(analytic::is_reversible(member_of("star", 7, 0)));
  const Chain ring4 = chain_of("example:ring4");
  analytic::Analysis analysis(ring4);
  CHECK_FALSE(analysis.tau_star());
  CHECK(analysis.equilibrium().mode == 3);
  CHECK_REFUSED(exact(ring4, "tau", at_rate(1)), "tau:tau=2");
}

TEST_CASE("stationary laws keep their smallest entries") {
  for (const Chain& chain :
       {chain_of("[-1 1 0 0; 2 -2 1e-13 0; 0 3e-13 -1 1; 0 0 5 -5]"),
        chain_of("[-1e-9 1e-9 0 0; 1 -1 1e-9 0; 0 1 -1 1e-9; 0 0 1 -1]"), member_of("stiff", 9, 1)}) {
    const std::vector<double> truth = oracle::stationary(chain);
    const std::vector<double> found = analytic::find_equilibrium(chain).law;
    for (State state = 0; state < chain.size(); ++state) CHECK_NEAR(found[state] / truth[state], 1, 1e-14);
  }
}

TEST_CASE("exact values match 100-digit arithmetic on every family") {
  int index = 0;
  for (const std::string& family : family_names()) {
    for (const double scale : {1e-6, 0.3, 1e6}) {
      const Chain chain = member_of(family, 3 + index % 3, index);
      CAPTURE(family);
      CAPTURE(++index);
      analytic::Analysis analysis(chain);
      const double rate = scale * chain.exit_rate(0);
      std::vector<std::vector<RateChoice>> choices;
      for (State state = 0; state < chain.size(); ++state)
        choices.push_back({{0.25, rate}, {0.75, rate * (state + 2)}});
      const Scenario scenario{index % 2 == 0 ? QueryPolicy(rate) : QueryPolicy(choices)};
      for (const char* spec :
           {"me", "exp:lambda=0.4", "erlang:stages=37,lambda=2", "tau:tau=1.25", "pmap:times=0.5/4", "map"}) {
        const Plan plan = analytic::design(analysis, parse_estimator(spec), scenario);
        const analytic::ExactValues found = analytic::exact_values(analysis, scenario, {&plan, 1});
        const oracle::Values truth = oracle::values(chain, scenario.policy(), plan);
        CHECK_NEAR(*found.values[0], truth.mbf, 1e-12);
        CHECK_NEAR(*found.query_rate / truth.query_rate, 1, 1e-12);
      }
    }
  }
}

TEST_CASE("MAP schedules name the most probable state, and switch where two are level") {
  std::vector<Chain> chains{chain_of("[-1 1 0; 0 -4 4; 9 0 -9]"), chain_of("example:ring4"),
                            chain_of("[-1.000001 1.000001 0; 1 -1.3 0.3; 0 0.9 -0.9]")};
  for (const std::string& family : family_names()) chains.push_back(member_of(family, 5, 7));
  for (const Chain& chain : chains) {
    analytic::Analysis analysis(chain);
    for (const State start : {0, 2}) {
      const Schedule map = analysis.map(start, INFINITY);
      for (std::size_t k = 0; k < map.values.size(); ++k) {
        const double from = map.start_of(k);
        const double to = std::min(map.end_of(k), 100 * (from + 1 / chain.exit_rate(start)));
        for (const double share : {0.0, 0.01, 0.3, 0.7, 1.0})
          CHECK_LE(oracle::shortfall(chain, start, map.values[k], std::lerp(from, to, share)), 1e-12);
      }
    }
  }
}

TEST_CASE("a MAP stage far too short for a grid is found") {
  // From state 1, state 2 leads only if it is slow enough to leave. Just past that point its stage is tiny.
  const auto with_exit = [](double rate) {
    return Chain(RateGraph(3, std::vector<Transition>{{0, 1, 1}, {1, 2, rate}, {2, 0, 0.01}}));
  };
  const auto map_at = [&](double rate) {
    const Chain chain = with_exit(rate);
    return analytic::Analysis(chain).map(0, INFINITY);
  };
  double leads = 1;
  double trails = 3;
  while (trails - leads > 1e-7)
    (map_at((leads + trails) / 2).values.size() == 3 ? leads : trails) = (leads + trails) / 2;
  const Schedule map = map_at(leads);
  REQUIRE(map.values == std::vector<State>{0, 1, 2});
  CHECK(map.times[1] - map.times[0] < 1e-6);
  CHECK(oracle::shortfall(with_exit(leads), 0, 1, (map.times[0] + map.times[1]) / 2) == 0);
}

TEST_CASE("relabelling states or rescaling time changes nothing, and nothing beats map") {
  for (int index = 0; index < 45; ++index) {
    const Chain chain = member_of(family_names()[index % 9], 3 + index % 6, index);
    CAPTURE(index);
    const double unit = std::pow(10, index % 5 * 4.5 - 9);
    std::vector<Transition> edges = chain.transitions();
    for (Transition& edge : edges)
      edge = {chain.size() - 1 - edge.from, chain.size() - 1 - edge.to, edge.rate * unit};
    const Chain other(RateGraph(chain.size(), edges));
    analytic::Analysis analysis(chain);
    const double map = exact(analysis, "map", at_rate(0.2));
    std::vector<std::string> specs{"me", "map", "pmap:stages=3,times=best"};
    if (analysis.equilibrium().lead > 1e-5)
      specs.insert(specs.end(), {"exp", "erlang", "tau", "tau:tau=best", "pmap:stages=2"});
    for (const std::string& spec : specs) {
      CAPTURE(spec);
      const double value = exact(analysis, spec, at_rate(0.2));
      CHECK_NEAR(value, exact(other, spec, at_rate(0.2 * unit)), 1e-10);
      CHECK_LE(value, map + 1e-12);
    }
  }
}

TEST_CASE("best thresholds beat every point of a grid") {
  for (int index = 0; index < 6; ++index) {
    const Chain chain = member_of(index % 2 == 0 ? "ring" : "birth-death", 4 + index, index);
    analytic::Analysis analysis(chain);
    std::vector<double> rates(chain.size());
    std::iota(rates.begin(), rates.end(), 0.1);
    for (const Scenario& scenario : {at_rate(0.3), at_rate(0.2, "periodic", "fixed:time=0.7"),
                                     Scenario{QueryPolicy::per_state(rates)}}) {
      const double tau = exact(analysis, "tau:tau=best", scenario);
      const double stages = exact(analysis, "pmap:stages=3,times=best", scenario);
      CHECK_GE(stages, exact(analysis, "pmap:stages=3", scenario) - 1e-12);
      double on_grid = 0;
      for (int k = -60; k < 60; ++k) {
        const double time = std::exp(k / 15.0);
        on_grid = std::max(on_grid, exact(analysis, fmt::format("tau:tau={}", time), scenario));
        if (k % 6 == 0)
          CHECK_GE(stages,
                   exact(analysis, fmt::format("pmap:times={}/{}", time, 2.5 * time), scenario) - 1e-12);
      }
      CHECK_GE(tau, on_grid - 1e-12);
      CHECK_LE(tau, on_grid + 1e-3);
    }
  }
}

TEST_CASE("other query processes, by hand on two states") {
  // g(a) = 5/9 + 4/9 exp(-3a), so each MBF needs only the Laplace transform of the age at 3.
  const Chain chain = chain_of("[-1 1; 2 -2]");
  const auto mbf = [](double transform) { return 5.0 / 9 + 4.0 / 9 * transform; };
  CHECK_NEAR(exact(chain, "me", at_rate(2, "periodic")), mbf(2 * (1 - std::exp(-1.5)) / 3), 1e-12);
  for (const double shape : {0.05, 3.0, 1e5}) {
    const Scenario scenario{Poller(QueryPolicy(2), GammaQueries{shape})};
    CHECK_NEAR(exact(chain, "me", scenario), mbf(2 * (1 - std::exp(-shape * std::log1p(1.5 / shape))) / 3),
               1e-11);
  }
  CHECK_NEAR(exact(chain, "me", at_rate(2, "poisson", "fixed:time=0.3")), mbf(0.4 * std::exp(-0.9)), 1e-12);
  for (const char* spec : {"erlang:stages=5,lambda=2", "map"}) {
    CHECK_NEAR(exact(chain, spec, at_rate(2, "poisson", "exp:mean=1e-11")), exact(chain, spec, at_rate(2)),
               1e-10);
  }
  // A wrong spell of me ends at the rate 1 + mu or 2 + mu. Each kind holds (2/9) 3 / (3 + mu) of the time.
  Scenario aoii = at_rate(1);
  aoii.score = Aoii();
  CHECK_NEAR(exact(chain, "me", aoii), (1.0 / 2 + 1.0 / 3) / 6, 1e-15);
}

TEST_CASE("each age law has unit mass") {
  for (const char* queries : {"poisson", "periodic", "gamma:shape=0.5", "gamma:shape=4"}) {
    for (const char* delay : {"none", "fixed:time=3", "exp:mean=0.01", "exp:mean=2", "exp:mean=300"}) {
      const analytic::AgeLaw law = analytic::age_law(0.7, at_rate(0.7, queries, delay));
      double mass = 0;
      for (std::size_t k = 1; k < law.knots.size(); ++k)
        mass += analytic::gauss_integral(law.density, law.knots[k - 1], law.knots[k]);
      CAPTURE(std::string(queries) + " " + delay);
      CHECK_NEAR(mass, 1, law.is_exact ? 1e-11 : 5e-3);
    }
  }
}

}  // namespace freshsim::test
