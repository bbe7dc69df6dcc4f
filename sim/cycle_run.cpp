#include "sim/cycle_run.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "model/parallel.hpp"
#include "sim/path_run.hpp"
#include "sim/reference/replication.hpp"

namespace freshsim::sim {
namespace {

/// The events of all lanes between two looks at the callbacks and the budget.
constexpr std::uint64_t slice_events = 1U << 22U;
/// An interrupted round is lost, so rounds stay short.
constexpr double round_events = 1U << 25U;

/// Every lane makes the same number of replications. Cutting lanes off after a number of events would favour
/// the short ones.
class CycleRun final : public Run {
 public:
  CycleRun(const System& system, const Effort& effort, const StartLaw& law, RareEvents rare_events,
           const Callbacks& callbacks)
      : scored_(system.plans),
        system_{system.chain, system.scenario, scored_.plans},
        kinds_(cycle_starts(system.scenario.policy, system.chain)),
        law_(law),
        cumulative_(law.draws.size()),
        rare_events_(std::move(rare_events)),
        callbacks_(callbacks),
        starting_events_(effort.starting_events()) {
    std::partial_sum(law.draws.begin(), law.draws.end(), cumulative_.begin());
    const double affordable = starting_events_ / (2 * law.events_per_cycle);
    // What could not finish even on the fewest lanes gets a token run, to have a number to show.
    if (2 * affordable < scout_count) starting_events_ = 1;
    lanes_ =
        std::bit_floor(static_cast<std::size_t>(std::clamp<double>(affordable, scout_count, fewest_cycles)));
    const Key key = stream_key(system, effort.seed).with_text("cycles");
    blocks_.resize(lanes_ / block_lanes);
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      blocks_[lane / block_lanes].lanes.emplace_back(system_, queries_per_replication(system.scenario),
                                                     seeded_draws(key.with(lane), scored_.plans));
    }
    tallies_.assign(blocks_.size(), Tally(scored_.plans.size(), 0));
  }

  Simulation extend_to(double events, double planned) override {
    for (std::uint64_t count = next_round(events); count > 0;) {
      const Simulation before = rounds_ > 0 ? summary() : Simulation();
      const Ending ending = run_round(count, starting_events_ + (rounds_ > 0 ? 2 * events : 0), planned);
      if (ending == Ending::interrupted) return interrupted(before);
      if (ending == Ending::over_budget) return abandoned();
      rounds_ += count;
      count = static_cast<double>(events_) < events ? next_round(events) : 0;
    }
    return summary();
  }

 private:
  struct Block {
    std::vector<Replication> lanes;
    std::size_t lane = 0;    ///< The first that has not finished the round.
    std::uint64_t done = 0;  ///< Of that lane, in the round.
    std::uint64_t events = 0;
  };
  enum class Ending { finished, interrupted, over_budget };

  /// Replications for each lane. A round at most quadruples the run, since costs can have a heavy tail.
  [[nodiscard]] std::uint64_t next_round(double events) const {
    if (rounds_ == 0) return 1;
    const auto spent = static_cast<double>(events_);
    const double more = std::min({events - spent, 3 * spent, round_events});
    return static_cast<std::uint64_t>(std::max(1.0, std::ceil(more / spent * static_cast<double>(rounds_))));
  }

  void begin(Replication& replication) const {
    const double uniform = replication.uniform() * cumulative_.back();
    const std::size_t kind =
        std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, uniform) - cumulative_.begin();
    replication.begin(kinds_[kind].state, kinds_[kind].index, law_.shares[kind] / law_.draws[kind]);
  }

  void advance(Block& block, Tally& tally, std::uint64_t count) const {
    const std::uint64_t allowed = slice_events / blocks_.size();
    std::uint64_t left = allowed;
    while (left > 0 && block.lane < block_lanes) {
      Replication& replication = block.lanes[block.lane];
      if (replication.is_over()) begin(replication);
      replication.advance(left);
      if (!replication.is_over()) break;
      replication.add_to(tally, block.lane);
      if (++block.done < count) continue;
      block.done = 0;
      ++block.lane;
    }
    block.events += allowed - left;
  }

  Ending run_round(std::uint64_t count, double most_events, double planned) {
    for (Block& block : blocks_) block.lane = 0;
    for (;;) {
      if (callbacks_.interrupted()) return Ending::interrupted;
      for_each_in_parallel(blocks_.size(), [&](std::size_t k) { advance(blocks_[k], tallies_[k], count); });
      events_ = 0;
      for (const Block& block : blocks_) events_ += block.events;
      callbacks_.progress(std::min(1.0, static_cast<double>(events_) / planned));
      if (std::all_of(blocks_.begin(), blocks_.end(), [](const Block& b) { return b.lane == block_lanes; }))
        return Ending::finished;
      if (static_cast<double>(events_) > most_events) return Ending::over_budget;
    }
  }

  [[nodiscard]] Simulation summary() const {
    const Exposure exposure{Method::cycles, total(tallies_, &Tally::time),
                            static_cast<double>(std::max<std::uint64_t>(rounds_, 1) * lanes_), 0};
    Simulation result =
        summarise(system_, scored_, {{tallies_, events_ / lanes_}, {}, events_, exposure}, rare_events_);
    result.stage_transitions = 0;
    for (const Tally& tally : tallies_) *result.stage_transitions += tally.stage_transitions;
    return result;
  }

  [[nodiscard]] static Simulation interrupted(Simulation before) {
    if (before.values.empty()) throw Interrupted();
    before.partial = true;
    return before;
  }

  Simulation abandoned() {
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      Block& block = blocks_[k];
      if (block.lane < block_lanes && !block.lanes[block.lane].is_over())
        block.lanes[block.lane].add_to(tallies_[k], block.lane);
    }
    Simulation result = summary();
    result.doubt =
        traits_of(system_.scenario.score).has_memory
            ? "its cycles, or the spells in which an estimate is wrong, are too long for the effort"
            : "its cycles are too long for the effort";
    return result;
  }

  ScoredPlans scored_;
  System system_;
  std::vector<CycleKind> kinds_;
  StartLaw law_;
  std::vector<double> cumulative_;
  RareEvents rare_events_;
  const Callbacks& callbacks_;
  double starting_events_;
  std::size_t lanes_ = 0;
  std::vector<Block> blocks_;
  std::vector<Tally> tallies_;
  std::uint64_t rounds_ = 0;  ///< The replications that each lane has made in whole rounds.
  std::uint64_t events_ = 0;
};

}  // namespace

std::uint64_t queries_per_replication(const Scenario& scenario) {
  if (!scenario.is_delayed() || scenario.waits) return 1;
  const double rate = scenario.policy.rate(0);
  return static_cast<std::uint64_t>(std::ceil(rate * (1 - scenario.loss) * scenario.reply_lag(rate)));
}

std::unique_ptr<Run> cycle_run(const System& system, const Effort& effort, const StartLaw& law,
                               RareEvents rare_events, const Callbacks& callbacks) {
  return std::make_unique<CycleRun>(system, effort, law, std::move(rare_events), callbacks);
}

}  // namespace freshsim::sim
