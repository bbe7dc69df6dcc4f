#include <algorithm>

#include "sim/reference/draws.hpp"
#include "sim/vector/lanes.hpp"

namespace freshsim::sim::FRESHSIM_LANES {
namespace {

/// From a random moment. That falls in a gap in proportion to its length, which adds 1 to the shape of a
/// gamma law.
double first_query(const Scenario& scenario, double rate, double mean_gap, Draws& draws) {
  const auto within = [&](double gap) { return draws.uniform() * (gap / rate + scenario.pause()); };
  const double wait = match(
      scenario.poller().sampling, [&](PoissonQueries) { return draws.exponential() * mean_gap; },
      [&](PeriodicQueries) { return within(1); },
      [&](AgedQueries) {
        return draws.uniform() *
               (std::max(1 / rate, scenario.channel.reply().mean) + scenario.channel.query().mean);
      },
      [&](GammaQueries law) { return within(draws.gamma(law.shape + 1) * (1 + 1 / law.shape)); });
  return scenario.in_slots() ? std::floor(wait) + 1 : wait;
}

class VectorBlock final : public Block {
 public:
  VectorBlock(const Tables& tables, const PerLane<State>& starts, Key key)
      : tables_(tables), lanes_(tables, starts, key) {}

  void run(std::uint64_t steps, Tally& tally, Trail* trail) override {
    run_lanes(tables_, lanes_, steps, tally, trail);
  }

  [[nodiscard]] PerLane<State> states() const override {
    PerLane<State> states{};
    std::copy(lanes_.state.begin(), lanes_.state.end(), states.begin());
    return states;
  }

 private:
  const Tables& tables_;
  Lanes lanes_;
};

class VectorEngine final : public Engine {
 public:
  VectorEngine(const System& system, bool mean_holds) : tables_(system, false, mean_holds) {}
  [[nodiscard]] std::unique_ptr<Block> start(const PerLane<State>& starts, Key key) const override {
    return std::make_unique<VectorBlock>(tables_, starts, key);
  }

 private:
  Tables tables_;
};

}  // namespace

Lanes::Lanes(const Tables& tables, const PerLane<State>& starts, Key key)
    : streams(key), ties(key.with_text("ties")) {
  const System& system = tables.system;
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    state[lane] = observed[lane] = static_cast<Index>(starts[lane]);
    label[lane] = system.chain.label(starts[lane]);
    sampled[lane] = 1;
    kind[lane] = static_cast<Index>(slowest_kind(system.scenario, system.chain.label(starts[lane])));
  }
  if (std::holds_alternative<AgeOfSynchronisation>(system.scenario.score)) changes.resize(block_lanes);
  plans.reserve(system.plans.size());
  for (const Plan& plan : system.plans) {
    const auto* clock = std::get_if<ErlangClock>(&plan);
    plans.emplace_back(clock != nullptr ? clock_key(key, *clock) : key);
  }
  if (!tables.timing) return;
  Timers& own = timers.emplace(key);
  own.next_kind = kind;
  own.to_query.fill(INFINITY);
  if (system.scenario.is_pushed()) return;
  const std::unique_ptr<Draws> draws = seeded_draws(key.with_text("phase"), {});
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    const double rate = system.scenario.policy().rate(kind[lane]);
    own.mean_gap[lane] = mean_gap(*tables.timing, system.scenario.in_slots(), rate);
    own.to_query[lane] = first_query(system.scenario, rate, own.mean_gap[lane], *draws);
  }
}

std::unique_ptr<Engine> vector_engine(const System& system, bool mean_holds) {
  return std::make_unique<VectorEngine>(system, mean_holds);
}

}  // namespace freshsim::sim::FRESHSIM_LANES
