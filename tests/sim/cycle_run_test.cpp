// Each comparison of two runs allows 5 standard errors: a false-alarm rate of about 1e-6.
#include "sim/cycle_run.hpp"

#include <set>

#include "model/parallel.hpp"
#include "sim/path_run.hpp"
#include "tests/support/helpers.hpp"
#include "tests/support/instruction_sets.hpp"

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
        const Scenario scenario{
            Poller(QueryPolicy(1.3), parse_sampling(queries)), {parse_delay(delay)}, metric};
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

TEST_CASE("cycles on the vector engine agree with those on the reference engine, on every instruction set") {
  const QueryPolicy mixed({{{0.3, 0.2}, {0.7, 1}}, {{1, 1}}, {{0.5, 0.5}, {0.5, 0.25}}});
  const std::vector<Scenario> scenarios{
      {QueryPolicy(0.5), {{}, 0.3}},
      {mixed},
      {QueryPolicy(2), {ExponentialDelay{3}, 0.3}},
      {Poller(QueryPolicy(0.5), PeriodicQueries()), {FixedDelay{4}}},
      {Poller(mixed, GammaQueries{3}, true), {ExponentialDelay{1}, 0.2}},
      {QueryPolicy(0.5), {FixedDelay{3}, 0.1}, {}, Time::slots},
      {Poller(mixed, PeriodicQueries(), true), {FixedDelay{2}, 0.2}, {}, Time::slots},
      {Sender(0.5), {ExponentialDelay{0.4}}},
      {Sender(1), {FixedDelay{1}}, {}, Time::slots}};
  for (Scenario scenario : scenarios) {
    Chain chain = scenario.in_slots() ? chain_of("[-0.1 0.1 0; 0 -0.2 0.2; 0.4 0 -0.4]") : ring();
    if (scenario.in_slots()) chain.count_in_slots();
    const std::size_t kinds = scenario.first_kind(3);
    Schedule restless{{}, {0}};
    for (State stage = 1; stage < 20; ++stage) {
      restless.times.push_back(scenario.in_slots() ? stage : 0.1 * stage);
      restless.values.push_back(stage % 3);
    }
    std::vector<Plan> plans{Hold{}};
    if (!scenario.is_pushed())
      plans.insert(plans.end(),
                   {Threshold{1, 0}, ErlangClock{3, 2, 1}, Staged{std::vector(kinds, restless)}});
    // The engines must agree from any start law, so an even one serves.
    sim::StartLaw law{std::vector(kinds, 1.0 / static_cast<double>(kinds)), {}, 10};
    for (std::size_t kind = 0; kind < kinds; ++kind)
      law.draws.push_back(static_cast<double>(2 * (kind + 1)) / static_cast<double>(kinds * (kinds + 1)));
    for (const char* metric : {"mbf", "aoii", "mse", "fws", "aoi", "aos"}) {
      scenario.score = bound_to(parse_score(metric), chain);
      law.ages.clear();
      if (scenario.is_pushed() && traits_of(scenario.score).ignores_estimate)
        law.ages = {0, metric == std::string("fws") ? INFINITY : 2.0, 0};
      const auto run_on = [&](sim::EngineKind engine) {
        sim::Effort effort;
        effort.events = 2e5;
        effort.engine = engine;
        const Callbacks callbacks;
        return sim::complete(*sim::cycle_run({chain, scenario, plans}, effort, law, {}, callbacks), effort);
      };
      const sim::Simulation reference = run_on(sim::EngineKind::reference);
      CAPTURE(metric);
      CAPTURE(scenario.key().value());
      on_each_instruction_set([&] {
        const sim::Simulation vector = run_on(sim::EngineKind::vector);
        CHECK_FALSE(vector.stage_transitions);
        const auto check_close = [](const sim::Estimate& a, const sim::Estimate& b) {
          CHECK_NEAR(a.value, b.value, 5 * std::hypot(a.standard_error, b.standard_error) + 1e-10);
        };
        for (std::size_t plan = 0; plan < plans.size(); ++plan)
          check_close(vector.values[plan], reference.values[plan]);
        check_close(vector.query_rate, reference.query_rate);
      });
    }
  }
}

TEST_CASE("a few very long spells send cycles to the reference engine, unless an engine is named") {
  const Chain wells = chain_of("[-1 1 0 0; 1 -1.000001 0.000001 0; 0 0.00005 -1.00005 1; 0 0 1 -1]");
  const Scenario scenario{QueryPolicy(1), {}, Aoii()};
  const sim::StartLaw law{{0.49, 0.49, 0.01, 0.01}, {0.49, 0.49, 0.01, 0.01}, 2};
  const auto is_by_reference = [&](const Plan& plan, std::optional<sim::EngineKind> engine) {
    sim::Effort effort;
    effort.events = 1e3;
    effort.engine = engine;
    const Callbacks callbacks;
    const std::vector<Plan> plans{plan};
    return sim::complete(*sim::cycle_run({wells, scenario, plans}, effort, law, {}, callbacks), effort)
        .stage_transitions.has_value();
  };
  CHECK(is_by_reference(Threshold{0, 0}, std::nullopt));
  CHECK_FALSE(is_by_reference(Threshold{0, 0}, sim::EngineKind::vector));
  CHECK_FALSE(is_by_reference(Hold{}, std::nullopt));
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
