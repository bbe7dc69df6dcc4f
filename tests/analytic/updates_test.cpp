#include "analytic/formulas/age_law.hpp"
#include "analytic/formulas/sample_scores.hpp"
#include "analytic/optimize/optimize.hpp"
#include "tests/support/exact.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

Scenario lossy(Scenario scenario, double loss, bool waits = false) {
  scenario.channel.loss = loss;
  std::get<Poller>(scenario.monitor).waits = waits;
  return scenario;
}

Scenario pushed(double threshold, const char* delay, const Score& score = {}) {
  return {Sender(threshold), {parse_delay(delay)}, score};
}

Chain in_slots_of(const Chain& chain, double slot) {
  std::vector<Transition> edges = chain.transitions();
  for (Transition& edge : edges) edge.rate *= slot;
  Chain slotted = chain.with_rates(edges);
  slotted.count_in_slots();
  return slotted;
}

}  // namespace

TEST_CASE("loss and waiting, by hand on two states") {
  // g(a) = 5/9 + 4/9 exp(-3a), and the age has the transform E[exp(-3D)] (1 - E[exp(-3T)]) / (3 E[T]).
  const Chain chain = chain_of("[-1 1; 2 -2]");
  const std::vector<std::pair<const char*, double>> gaps{{"poisson", 0.4},
                                                         {"periodic", std::exp(-1.5)},
                                                         {"gamma:shape=0.3", std::pow(6, -0.3)},
                                                         {"gamma:shape=40", std::pow(1 + 1.5 / 40, -40)}};
  const std::vector<std::pair<const char*, double>> delays{{"none", 1},
                                                           {"fixed:time=0.2", std::exp(-0.6)},
                                                           {"exp:mean=0.5", 0.4},
                                                           {"gamma:shape=0.5,mean=0.5", 0.5},
                                                           {"exp:mean=1e-6", 1 / (1 + 3e-6)}};
  for (const auto& [queries, gap] : gaps) {
    for (const auto& [delay, reply] : delays) {
      for (const double loss : {0.0, 0.3, 0.999}) {
        const Scenario scenario = lossy(at_rate(2, queries, delay), loss, true);
        const double cycle = (1 - loss) * gap * reply / (1 - loss * gap * reply);
        const std::string setting = fmt::format("{} {} {}", queries, delay, loss);
        CAPTURE(setting);
        CHECK_NEAR(exact(chain, "me", scenario),
                   5.0 / 9 + 4.0 / 9 * reply * (1 - cycle) / (3 * scenario.mean_cycle(2)), 1e-10);
      }
    }
  }
}

TEST_CASE("the models meet where they should") {
  const Chain chain = chain_of("example:generic4");
  const QueryPolicy level = QueryPolicy::per_state(std::vector(4, 0.6));
  for (const char* spec : {"me", "map", "erlang:stages=3,lambda=1"}) {
    for (const char* queries : {"poisson", "periodic", "gamma:shape=2.5"}) {
      CHECK_NEAR(exact(chain, spec, lossy(at_rate(0.6, queries), 1e-13)),
                 exact(chain, spec, at_rate(0.6, queries)), 1e-10);
      const Scenario waiting = lossy(at_rate(0.6, queries, "fixed:time=0.4"), 0.3, true);
      CHECK_NEAR(exact(chain, spec, waiting.with(level)), exact(chain, spec, waiting), 1e-9);
    }
    CHECK_NEAR(exact(chain, spec, lossy(at_rate(0.6, "periodic", "exp:mean=2"), 1e-13)),
               exact(chain, spec, at_rate(0.6, "periodic", "exp:mean=2")), 1e-10);
    // Waiting for a reply that takes no time reaches Poisson loss by another formula than thinning.
    CHECK_NEAR(exact(chain, spec, lossy(at_rate(2, "poisson", "fixed:time=1e-12"), 0.7, true)),
               exact(chain, spec, at_rate(0.6)), 1e-10);
  }
}

TEST_CASE("short slots approach continuous time") {
  const Chain chain = chain_of("example:ring4");
  constexpr double slot = 1e-3;
  const Chain slotted = in_slots_of(chain, slot);
  for (const Score& score : {Score(), Score(Aoii()), Score(FreshWhenSampled())}) {
    const double unit = score == Score(Aoii()) ? slot : 1;
    for (const char* queries : {"poisson", "periodic"}) {
      const Scenario whole{Poller(QueryPolicy(0.5), parse_sampling(queries)), {{}, 0.2}, score};
      const Scenario parts{
          Poller(QueryPolicy(0.5 * slot), whole.poller().sampling), {{}, 0.2}, score, Time::slots};
      for (const char* spec : {"me", "map"})
        CHECK_NEAR(unit * exact(slotted, spec, parts), exact(chain, spec, whole), 3 * slot);
    }
    Scenario push = pushed(500, "fixed:time=200", score);
    push.time = Time::slots;
    CHECK_NEAR(unit * exact(slotted, "me", push), exact(chain, "me", pushed(0.5, "fixed:time=0.2", score)),
               3 * slot);
  }
}

TEST_CASE("push, by hand") {
  CHECK_NEAR(exact(member_of("sparse", 9, 1), "me", pushed(0, "none")), 1, 1e-14);
  // On two like states, each spell in step lasts 1, and each wrong one min(T, an exponential time).
  const Chain pair = chain_of("[-1 1; 1 -1]");
  for (const double threshold : {0.3, 5.0, 200.0}) {
    const double wrong = -std::expm1(-threshold);
    CHECK_NEAR(exact(pair, "me", pushed(threshold, "none")), 1 / (1 + wrong), 1e-13);
    CHECK_NEAR(exact(pair, "me",
                     pushed(threshold / 3, fmt::format("fixed:time={}", 2 * threshold / 3).c_str(), Aoii())),
               (wrong - threshold * std::exp(-threshold)) / (1 + wrong), 1e-13);
  }
  // The sample that is left for longer is all but permanent.
  CHECK_NEAR(exact(chain_of("[-1 1; 2 -2]"), "me", pushed(60, "none")), 2.0 / 3, 1e-13);
}

TEST_CASE("no policy on a grid beats the optimum under loss, waiting and slots") {
  const Chain chain = chain_of("[-0.1 0.1; 0.6 -0.6]");
  const Chain slotted = in_slots_of(chain, 1);
  const Scenario slots{Poller(QueryPolicy(1), {}, true), {FixedDelay{1}, 0.2}, {}, Time::slots};
  for (const Scenario& scenario :
       {lossy(at_rate(1), 0.4), lossy(at_rate(1, "poisson", "exp:mean=0.5"), 0.2, true), slots}) {
    analytic::Analysis analysis(scenario.in_slots() ? slotted : chain);
    const auto best = analytic::optimal_policy(analysis, parse_estimator("me"), {0.2, 0.02, 1}, scenario);
    CHECK_LE(best.query_rate, 0.2);
    CHECK_NEAR(best.bound, best.value, 1e-7);
    double on_grid = 0;
    const Plan hold = Hold{};
    for (int first = 0; first <= 80; ++first) {
      for (const double second : {0.02, 0.1, 0.3, 0.6, 1.0}) {
        const auto found = analytic::exact_values(
            analysis,
            scenario.with(QueryPolicy::per_state(std::vector{0.02 * std::pow(50, first / 81.0), second})),
            {&hold, 1});
        if (*found.query_rate <= 0.2) on_grid = std::max(on_grid, *found.values[0]);
      }
    }
    CHECK_GE(best.value, on_grid - 1e-10);
    CHECK_LE(best.value, on_grid + 5e-3);
  }
}

}  // namespace freshsim::test
