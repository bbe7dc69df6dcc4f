// Each comparison of two runs allows 5 standard errors: a false-alarm rate of about 1e-6.
#include "sim/cycle_run.hpp"

#include <set>

#include "model/parallel.hpp"
#include "sim/path_run.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {
namespace {

const Chain& ring() {
  static const Chain chain = chain_of("[-1 1 0; 0 -2 2; 4 0 -4]");
  return chain;
}
const std::vector<double> ring_law{4.0 / 7, 2.0 / 7, 1.0 / 7};
const std::vector<Plan> four_plans{Hold{}, Threshold{0.6, 0}, ErlangClock{3, 4, 1}, Threshold{0, 2}};

sim::Simulation by_cycles(const Scenario& scenario, const std::vector<double>& shares) {
  sim::Effort effort;
  effort.events = 4e5;
  const Callbacks callbacks;
  const sim::StartLaw law{shares, {0.2, 0.3, 0.5}, 10};
  return sim::complete(*sim::cycle_run({ring(), scenario, four_plans}, effort, law, {}, callbacks), effort);
}

double sigmas_apart(const sim::Estimate& a, const sim::Estimate& b) {
  return std::abs(a.value - b.value) / std::hypot(a.standard_error, b.standard_error);
}

}  // namespace

TEST_CASE("independent cycles agree with long paths under every law of queries, delay and metric") {
  for (const char* queries : {"poisson", "periodic", "gamma:shape=0.5"}) {
    for (const char* delay : {"none", "fixed:time=2.5", "exp:mean=1.5"}) {
      for (const Score& metric : {Score(Freshness()), Score(Aoii())}) {
        const Scenario scenario{QueryPolicy(1.3), parse_sampling(queries), parse_channel(delay), metric};
        sim::Effort effort;
        effort.events = 4e5;
        const sim::Simulation paths = sim::simulate({ring(), scenario, four_plans}, effort);
        const sim::Simulation cycles = by_cycles(scenario, ring_law);
        CAPTURE(queries);
        CAPTURE(delay);
        for (std::size_t plan = 0; plan < four_plans.size(); ++plan)
          CHECK_LE(sigmas_apart(paths.values[plan], cycles.values[plan]), 5);
        CHECK_NEAR(cycles.query_rate.value, 1.3, 5 * cycles.query_rate.standard_error + 1e-12);
      }
    }
  }
}

TEST_CASE("cycles take their start law on trust, so a wrong one gives a wrong value") {
  const Scenario scenario{QueryPolicy(1.3)};
  CHECK_GT(
      sigmas_apart(by_cycles(scenario, ring_law).values[0], by_cycles(scenario, {0.4, 0.3, 0.3}).values[0]),
      10);
}

TEST_CASE("cycles give the same bits on any number of threads") {
  std::set<double> values;
  for (const std::size_t threads : {1, 2, 5})
    with_threads(threads, [&] { values.insert(by_cycles({QueryPolicy(0.1)}, ring_law).values[2].value); });
  CHECK(values.size() == 1);
}

}  // namespace freshsim::test
