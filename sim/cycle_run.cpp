#include "sim/cycle_run.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "model/parallel.hpp"
#include "sim/lane_width.hpp"
#include "sim/path_run.hpp"
#include "sim/replications.hpp"

namespace freshsim::sim {
namespace {

/// The events of all lanes between two looks at the callbacks and the budget.
constexpr std::uint64_t slice_events = 1U << 22U;
/// An interrupted round is lost, so rounds stay short.
constexpr double round_events = 1U << 25U;

/// Whether a few wrong spells last so long that the other lanes of their vectors would stand idle. The trial
/// has streams of its own: a choice that the measured cycles had a part in would bias them.
bool has_stragglers(const System& system, const StartPicker& picker, const StartLaw& law, Key key) {
  const double patience = 1024 + 64 * law.events_per_cycle;
  if (!traits_of(system.scenario.score).has_memory || patience > 1e5) return false;
  Tally unused(system.plans.size(), 0);
  for (const auto& block : wide::vector_cycle_blocks(
           system, picker, static_cast<std::size_t>(fewest_cycles) / block_lanes, key)) {
    Replications rules(system.scenario);
    rules.begin_round(block_lanes);
    block->run(rules, static_cast<std::uint64_t>(patience), unused);
    if (!rules.has_finished()) return true;
  }
  return false;
}

/// Every block makes the same number of replications. Cutting them off after a number of events would favour
/// the short ones.
class CycleRun final : public Run {
 public:
  CycleRun(const System& system, const Effort& effort, const StartLaw& law, RareEvents rare_events,
           const Callbacks& callbacks)
      : scored_(system.plans),
        system_{system.chain, system.scenario, scored_.plans},
        picker_(system, law),
        in_vectors_(effort.is_in_vectors()),
        rare_events_(std::move(rare_events)),
        callbacks_(callbacks),
        mean_length_(law.mean_length),
        starting_events_(effort.starting_events()) {
    const double affordable = starting_events_ / (2 * law.events_per_cycle);
    // What could not finish even on the fewest lanes gets a token run, to have a number to show.
    if (2 * affordable < scout_count) starting_events_ = 1;
    lanes_ =
        std::bit_floor(static_cast<std::size_t>(std::clamp<double>(affordable, scout_count, fewest_cycles)));
    const Key key = stream_key(system, effort.seed).with_text("cycles");
    if (!effort.engine) in_vectors_ = !has_stragglers(system_, picker_, law, key.with_text("trial"));
    is_narrow_ = in_vectors_ && picker_.has_moderate_weights() && fits_narrow_lanes(system_, effort);
    blocks_ = (!in_vectors_ ? reference_cycle_blocks
               : is_narrow_ ? narrow::vector_cycle_blocks
                            : wide::vector_cycle_blocks)(system_, picker_, lanes_ / block_lanes, key);
    rules_.assign(blocks_.size(), Replications(system.scenario));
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
  enum class Ending { finished, interrupted, over_budget };

  /// Replications for each lane. A round at most quadruples the run, since costs can have a heavy tail.
  [[nodiscard]] std::uint64_t next_round(double events) const {
    if (rounds_ == 0) return 1;
    const auto spent = static_cast<double>(events_);
    const double more = std::min({events - spent, 3 * spent, round_events});
    return static_cast<std::uint64_t>(std::max(1.0, std::ceil(more / spent * static_cast<double>(rounds_))));
  }

  Ending run_round(std::uint64_t count, double most_events, double planned) {
    for (Replications& rules : rules_) rules.begin_round(count * block_lanes);
    while (true) {
      if (callbacks_.interrupted()) return Ending::interrupted;
      for_each_in_parallel(blocks_.size(), [&](std::size_t k) {
        // Copies, so that threads do not write to neighbouring memory.
        Tally tally = tallies_[k];
        Replications rules = rules_[k];
        blocks_[k]->run(rules, slice_events / lanes_, tally);
        tallies_[k] = tally;
        rules_[k] = rules;
      });
      events_ = 0;
      for (const Replications& rules : rules_) events_ += rules.events();
      callbacks_.progress(std::min(1.0, static_cast<double>(events_) / planned));
      if (std::ranges::all_of(rules_, &Replications::has_finished)) return Ending::finished;
      if (static_cast<double>(events_) > most_events) return Ending::over_budget;
    }
  }

  [[nodiscard]] Simulation summary() const {
    const Exposure exposure{Method::cycles, total(tallies_, &Tally::time),
                            static_cast<double>(std::max<std::uint64_t>(rounds_, 1) * lanes_), 0};
    Simulation result =
        summarise(system_, scored_, {{tallies_, events_ / lanes_}, {}, events_, exposure}, rare_events_);
    allow_for_missing_time(result);
    if (is_narrow_) allow_for_narrow_lanes(result.query_rate);
    if (in_vectors_) return result;
    result.stage_transitions = 0;
    for (const Tally& tally : tallies_) *result.stage_transitions += tally.stage_transitions;
    return result;
  }

  /// Cycles that are clearly shorter than they must be in the mean have missed rare long ones, which could
  /// score anything. What chance explains is left out, so that the interval widens by degrees.
  void allow_for_missing_time(Simulation& result) const {
    if (mean_length_ == 0 || rounds_ == 0) return;
    LaneSums lengths;
    for (const Tally& tally : tallies_) {
      lengths.top.insert(lengths.top.end(), tally.time.begin(), tally.time.end());
      lengths.bottom.insert(lengths.bottom.end(), tally.cycles.begin(), tally.cycles.end());
    }
    const Estimate seen = estimate_ratio(lengths, {});
    const double missing = 1 - (seen.value + 3 * seen.standard_error) / mean_length_;
    if (missing < 1e-6) return;
    const ScoreTraits traits = traits_of(system_.scenario.score);
    for (Estimate& value : result.values)
      value.unseen = std::max(value.unseen, missing * traits.scale(value.value / (1 - missing)));
    result.query_rate.unseen =
        std::max(result.query_rate.unseen, missing * result.query_rate.value / (1 - missing));
  }

  [[nodiscard]] static Simulation interrupted(Simulation before) {
    if (before.values.empty()) throw Interrupted();
    before.partial = true;
    return before;
  }

  [[nodiscard]] Simulation abandoned() const {
    Simulation result = summary();
    result.unexplored =
        traits_of(system_.scenario.score).has_memory
            ? "its cycles, or the spells in which an estimate is wrong, are too long for the effort"
            : "its cycles are too long for the effort";
    return result;
  }

  ScoredPlans scored_;
  System system_;
  StartPicker picker_;
  bool in_vectors_;
  bool is_narrow_ = false;
  RareEvents rare_events_;
  const Callbacks& callbacks_;
  double mean_length_;
  double starting_events_;
  std::size_t lanes_ = 0;
  CycleBlocks blocks_;
  std::vector<Replications> rules_;
  std::vector<Tally> tallies_;
  std::uint64_t rounds_ = 0;  ///< The replications of whole rounds, over the lanes.
  std::uint64_t events_ = 0;
};

}  // namespace

std::unique_ptr<Run> cycle_run(const System& system, const Effort& effort, const StartLaw& law,
                               RareEvents rare_events, const Callbacks& callbacks) {
  return std::make_unique<CycleRun>(system, effort, law, std::move(rare_events), callbacks);
}

}  // namespace freshsim::sim
