// Each comparison of two runs allows 5 standard errors: a false-alarm rate of about 5e-6.
#include <atomic>
#include <cmath>
#include <set>

#include <array>
#include "io/inputs/scenario_specs.hpp"
#include "model/family.hpp"
#include "model/parallel.hpp"
#include "sim/path_run.hpp"
#include "tests/support/helpers.hpp"
#include "tests/support/instruction_sets.hpp"

namespace freshsim::test {
namespace {

sim::Effort events(double count, sim::EngineKind engine = sim::EngineKind::vector) {
  sim::Effort effort;
  effort.events = count;
  effort.engine = engine;
  return effort;
}

void check_same_mean(const sim::Estimate& a, const sim::Estimate& b) {
  CHECK_NEAR(a.value, b.value, 5 * std::hypot(a.standard_error, b.standard_error));
}

/// Plans that reach every scorer: few and many phases, few and many stages.
std::vector<Plan> all_plans(const Chain& chain, const QueryPolicy& policy, bool slotted = false) {
  std::vector<Plan> plans{Hold{}, Threshold{slotted ? 2 : 0.6, 1}, ErlangClock{3, 4, 0},
                          ErlangClock{20, 9, 1}};
  for (const State stages : {6, 40}) {
    Staged staged;
    for (const CycleKind& kind : Scenario{policy}.kinds(chain.label_count())) {
      Schedule& schedule = staged.schedules.emplace_back();
      for (State k = 0; k < stages; ++k)
        schedule.switch_to((kind.observed + k) % chain.label_count(), slotted ? k : k * 0.1 / kind.rate);
    }
    plans.emplace_back(staged);
  }
  return plans;
}

}  // namespace

TEST_CASE("the vector engine agrees with the reference engine on every instruction set") {
  const QueryPolicy mixed({{{0.3, 0.2}, {0.7, 3}}, {{1, 1}}, {{0.5, 0.5}, {0.5, 2}}, {{1, 0.4}}});
  const std::vector<std::pair<Chain, QueryPolicy>> cases{
      {chain_of("example:bdc4"), QueryPolicy(0.7)},
      {member_of("birth-death", 7, 1), QueryPolicy(1)},
      {member_of("dense", 8, 2), QueryPolicy(2)},
      {member_of("ring", 13, 3), QueryPolicy(0.5)},
      {member_of("sparse", 40, 4), QueryPolicy(3)},
      {chain_of("example:generic4"), mixed},
      {chain_of("example:ring4"), QueryPolicy::per_state(std::vector{0.2, 1.0, 3.0, 0.5})}};
  for (const auto& setting : cases) {
    const Scenario scenario{setting.second};
    const std::vector<Plan> plans = all_plans(setting.first, scenario.policy());
    const sim::System system{setting.first, scenario, plans};
    const sim::Simulation reference = sim::simulate(system, events(1e6, sim::EngineKind::reference));
    std::set<std::vector<double>> fused;
    std::vector<std::vector<double>> all;
    on_each_instruction_set([&] {
      const std::string name = sim::instruction_set();
      CAPTURE(name);
      const sim::Simulation vector = sim::simulate(system, events(1e6));
      std::vector<double> values;
      for (std::size_t plan = 0; plan < plans.size(); ++plan) {
        check_same_mean(vector.values[plan], reference.values[plan]);
        values.push_back(vector.values[plan].value);
      }
      check_same_mean(vector.query_rate, reference.query_rate);
      if (name.starts_with("AVX")) fused.insert(values);
      all.push_back(values);
    });
    // Every machine has a set without vectors. At one rate it follows the same paths, to rounding.
    REQUIRE(all.size() > 1);
    for (std::size_t k = 0; scenario.rate() && k < all.size() * plans.size(); ++k)
      CHECK_NEAR(all[k / plans.size()][k % plans.size()], all[0][k % plans.size()], 1e-11);
    CHECK(fused.size() <= 1);  // AVX2 and AVX-512 give the same bits.
  }
}

TEST_CASE("each producer and scorer of the vector engine agrees with the reference engine") {
  const QueryPolicy mixed(
      {{{0.3, 0.2}, {0.7, 1}}, {{1, 1}}, {{0.5, 0.5}, {0.2, 0.25}, {0.3, 0.1}}, {{1, 0.25}}});
  const QueryPolicy by_state = QueryPolicy::per_state(std::vector{0.2, 1.0, 0.25, 0.5});
  const std::vector<Scenario> scenarios{
      {QueryPolicy(0.7)},
      {Poller(QueryPolicy(0.7), PeriodicQueries()), {FixedDelay{4}}},
      {Poller(QueryPolicy(2), GammaQueries{0.4}), {ExponentialDelay{3}, 0.3}},
      {by_state, {{}, 0.4}},
      {Poller(mixed, GammaQueries{3})},
      {Poller(mixed, {}, true), {ExponentialDelay{1}, 0.2}},
      {Sender(0.5), {ExponentialDelay{0.4}}},
      {Sender(0), {FixedDelay{0.3}}},
      {mixed, {{}, 0.3}, {}, Time::slots},
      {QueryPolicy(0.5), {FixedDelay{3}, 0.1}, {}, Time::slots},
      {Poller(by_state, PeriodicQueries(), true), {FixedDelay{2}, 0.2}, {}, Time::slots},
      {Sender(1), {FixedDelay{1}}, {}, Time::slots}};
  for (std::size_t index = 0; index < 5 * scenarios.size(); ++index) {
    Scenario scenario = scenarios[index / 5];
    Chain chain = member_of("sparse", std::array{4, 7, 24}[index % 3], static_cast<int>(index));
    std::vector<std::string> labels;
    for (State state = 0; state < chain.size(); ++state) labels.push_back(std::to_string(state % 4));
    if (chain.size() > 4) chain.set_labels(labels);
    if (scenario.in_slots()) chain = in_slots(chain);
    scenario.score = bound_to(parse_score(std::array{"mbf", "aoii", "mse", "fws", "aoi"}[index % 5]), chain);
    const std::vector<Plan> plans =
        all_plans(chain, scenario.is_pushed() ? QueryPolicy(1) : scenario.policy(), scenario.in_slots());
    const sim::System system{chain, scenario, plans};
    const sim::Simulation reference = sim::simulate(system, events(2e5, sim::EngineKind::reference));
    CAPTURE(index);
    std::set<double> fused;
    on_each_instruction_set([&] {
      const sim::Simulation vector = sim::simulate(system, events(2e5));
      for (std::size_t plan = 0; plan < plans.size(); ++plan)
        check_same_mean(vector.values[plan], reference.values[plan]);
      check_same_mean(vector.query_rate, reference.query_rate);
      CHECK_NEAR(vector.time / static_cast<double>(vector.events) /
                     (reference.time / static_cast<double>(reference.events)),
                 1, 0.05);
      if (std::string(sim::instruction_set()).starts_with("AVX")) fused.insert(vector.values.back().value);
    });
    CHECK(fused.size() <= 1);
  }
}

TEST_CASE("the same bits on any number of threads, and whatever else is scored") {
  const Chain chain = chain_of("example:star5");
  const Scenario scenario{QueryPolicy(0.5)};
  const std::vector<Plan> plans = all_plans(chain, scenario.policy());
  for (const auto engine : {sim::EngineKind::vector, sim::EngineKind::reference}) {
    sim::Effort effort;
    effort.precision = 2e-3;
    effort.engine = engine;
    std::set<std::vector<double>> results;
    for (const std::size_t threads : {1, 2, 5}) {
      with_threads(threads, [&] {
        const sim::Simulation run = sim::simulate({chain, scenario, plans}, effort);
        for (const sim::Estimate& value : run.values) CHECK_LE(value.half_width(0.95), 2e-3);
        results.insert({run.time, run.values[2].value, run.values[5].standard_error});
      });
    }
    CHECK(results.size() == 1);
  }
  CHECK(sim::simulate({chain, scenario, plans}, events(1e5)).values[2].value ==
        sim::simulate({chain, scenario, std::span(plans).subspan(2, 1)}, events(1e5)).values[0].value);
}

TEST_CASE("variance reduction narrows the intervals and keeps their means") {
  const Chain chain = chain_of("example:generic4");
  const QueryPolicy mixed({{{0.3, 0.2}, {0.7, 3}}, {{1, 1}}, {{0.5, 0.5}, {0.5, 2}}, {{1, 0.4}}});
  for (const Scenario& scenario : {Scenario{QueryPolicy(0.3)}, Scenario{mixed}}) {
    const std::vector<Plan> plans = all_plans(chain, scenario.policy());
    const sim::Simulation plain = sim::simulate({chain, scenario, plans}, events(3e7));
    sim::Effort effort = events(3e6);
    effort.variance_reduction = true;
    effort.seed = 2;
    const sim::Simulation reduced = sim::simulate({chain, scenario, plans}, effort);
    for (std::size_t plan = 0; plan < plans.size(); ++plan) {
      check_same_mean(reduced.values[plan], plain.values[plan]);
      check_same_mean(reduced.gains[plan], plain.gains[plan]);
    }
    // Without the controls, a tenth of the events gives 3.2 times the standard error.
    CHECK_LT(reduced.values[0].standard_error, 2.2 * plain.values[0].standard_error);
  }
}

TEST_CASE("variance reduction leaves a real interval where the controls explain everything") {
  const Chain chain = chain_of("[-1 1; 2 -2]");
  // With a threshold beside it, the holding times are drawn in both runs.
  const std::vector<Plan> hold{Hold{}, Threshold{1, 0}};
  sim::Effort effort = events(1e6);
  const sim::Estimate plain = sim::simulate({chain, {QueryPolicy(1)}, hold}, effort).values[0];
  effort.variance_reduction = true;
  const sim::Estimate reduced = sim::simulate({chain, {QueryPolicy(1)}, hold}, effort).values[0];
  CHECK(reduced.standard_error == plain.standard_error / 10);
  CHECK_NEAR(reduced.value, 2.0 / 3, 5 * reduced.standard_error);
}

TEST_CASE("an interval never has zero width") {
  const Chain chain = chain_of("[-1 1; 2 -2]");
  const std::vector<Plan> never_right{Staged{{{{}, {7}}, {{}, {7}}}}};
  const sim::Simulation run = sim::simulate({chain, {QueryPolicy(1)}, never_right}, events(1e4));
  CHECK(run.values[0].value == 0);
  CHECK(run.values[0].half_width(0.95) > 1e-4);
}

TEST_CASE("chains that a run cannot explore are reported") {
  const std::vector<Plan> hold{Hold{}};
  std::vector<Transition> wells;  // No edge is rare, but the middle is 2^-50 as probable as the ends.
  for (State state = 0; state < 100; ++state) {
    wells.push_back({state, state + 1, state < 50 ? 1.0 : 2.0});
    wells.push_back({state + 1, state, state < 50 ? 2.0 : 1.0});
  }
  for (const Chain& chain :
       {chain_of("[-1 1 0 0; 1 -1 1e-12 0; 0 1e-12 -3 3; 0 0 1 -1]"),
        chain_of("[-1 1 0; 1 -1 1e-10; 1e-11 0 -1e-11]"), Chain(RateGraph(101, wells))}) {
    CHECK(sim::simulate({chain, {QueryPolicy(1)}, hold}, events(1e5)).unexplored.find("do not meet") !=
          std::string::npos);
  }
  const Chain pair = chain_of("[-1 1; 2 -2]");
  CHECK(sim::simulate({pair, {QueryPolicy(1e-9)}, hold}, events(1e5)).unexplored.find("no reply") !=
        std::string::npos);
}

TEST_CASE("an interrupted run gives what it has measured") {
  const Chain chain = chain_of("[-1 1; 2 -2]");
  std::atomic<bool> stop = false;
  Callbacks callbacks;
  callbacks.progress = [&](double done) { stop = done > 0; };
  callbacks.interrupted = [&] { return stop.load(); };
  const sim::Simulation run = sim::simulate({chain, {QueryPolicy(1)}, std::vector<Plan>{Hold{}}},
                                            events(1e8, sim::EngineKind::reference), callbacks);
  CHECK(run.partial);
  CHECK(run.events < 10'000'000);
  CHECK_NEAR(run.values[0].value, 2.0 / 3, 5 * run.values[0].standard_error);
}

}  // namespace freshsim::test
