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

class VectorCycles final : public CycleBlock {
 public:
  VectorCycles(std::shared_ptr<const Tables> tables, const StartPicker& picker, Key key)
      : tables_(std::move(tables)), lanes_(*tables_, {}, key), restarts_(picker, key.with_text("starts")) {}

  void run(Replications& rules, std::uint64_t steps, Tally& tally) override {
    run_cycles(*tables_, lanes_, restarts_, rules, steps, tally);
  }

 private:
  std::shared_ptr<const Tables> tables_;
  Lanes lanes_;
  Restarts restarts_;
};

}  // namespace

void Restarts::draw_starts() {
  if (used <= batch_size - most_width) return;
  // Those that are left stay where they are: all are independent.
  Xoshiro random = bits;
  for (std::size_t k = 0; k < used; ++k) {
    const StartPicker::Start& start = picker.at(random());
    states[k] = start.state;
    kinds[k] = start.kind;
    weights[k] = start.weight;
    ages[k] = start.age;
  }
  bits = random;
  used = 0;
}

FilterMemory::FilterMemory(const monitor::FilterModel& model) : now(model.prior.size()) {
  for (std::size_t state = 0; state < now.size(); ++state)
    now[state].fill(static_cast<Real>(model.prior[state]));
  at_sample = now;
  spare.fill(now);
}

Lanes::Lanes(const Tables& tables, const PerLane<State>& starts, Key key)
    : streams(key), ties(key.with_text("ties")) {
  const System& system = tables.system;
  for (std::size_t lane = 0; lane < block_lanes; ++lane) {
    state[lane] = observed[lane] = static_cast<Index>(starts[lane]);
    label[lane] = system.chain.label(starts[lane]);
    sampled[lane] = first_sample;
    kind[lane] = static_cast<Index>(slowest_kind(system.scenario, system.chain.label(starts[lane])));
  }
  if (std::holds_alternative<AgeOfSynchronisation>(system.scenario.score) &&
      !samples_are_fresh(system.scenario))
    changes.resize(block_lanes);
  plans.reserve(system.plans.size());
  for (const Plan& plan : system.plans) {
    const auto* clock = std::get_if<ErlangClock>(&plan);
    plans.emplace_back(clock != nullptr ? clock_key(key, *clock) : key.with_text("probes"));
    if (const auto& filter = tables.filters[plans.size() - 1])
      plans.back().filter = std::make_unique<FilterMemory>(filter->model);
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

CycleBlocks vector_cycle_blocks(const System& system, const StartPicker& picker, std::size_t count, Key key) {
  const auto tables = std::make_shared<const Tables>(system, true);
  CycleBlocks blocks;
  while (blocks.size() < count)
    blocks.push_back(
        std::make_unique<VectorCycles>(tables, picker, key.with_text("block").with(blocks.size())));
  return blocks;
}

std::unique_ptr<Engine> vector_engine(const System& system, bool mean_holds) {
  return std::make_unique<VectorEngine>(system, mean_holds);
}

}  // namespace freshsim::sim::FRESHSIM_LANES
