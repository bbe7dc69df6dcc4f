#include "sim/fleet/fleet_run.hpp"

#include <algorithm>
#include <numeric>

#include "model/parallel.hpp"

namespace freshsim::sim {
namespace {

/// The false-alarm rate of the check for drift. A false alarm costs time, and no more.
constexpr double drift_alpha = 1e-3;
/// A path scores at most this many times its warm-up.
constexpr double length_in_warm_ups = 6;
constexpr double token_cycles = 64;
constexpr std::size_t most_paths = 100'000;
/// The paths of a larger fleet take too much memory to be kept for lengthening.
constexpr std::size_t most_kept_sources = 300'000;

class FleetRunner {
 public:
  FleetRunner(const FleetSetting& setting, const RareWeight& rare_weight, const Effort& effort,
              const Callbacks& callbacks)
      : setting_(setting),
        fleet_(setting.fleet),
        rare_weight_(rare_weight),
        effort_(effort),
        callbacks_(callbacks),
        tables_(setting),
        // A large fleet averages over its own sources.
        batch_(tables_.kinds.size() >= 50'000  ? 4
               : tables_.kinds.size() >= 2'000 ? 16
                                               : 32),
        cycle_(static_cast<double>(tables_.kinds.size()) / setting.budget),
        event_rate_(setting.budget) {
    for (std::size_t kind = 0; kind < fleet_.kinds.size(); ++kind) {
      const SourceKind& of = fleet_.kinds[kind];
      heaviest_ = std::max(heaviest_, of.weight);
      for (State state = 0; state < of.chain->size(); ++state)
        event_rate_ += of.copies * setting.starts[kind][state] * of.chain->exit_rate(state);
    }
  }

  FleetRun run(double least_warm_up) {
    const double affordable = effort_.starting_events() / event_rate_ / static_cast<double>(batch_);
    if (cycle_ > affordable)
      refuse(
          "the sources jump too often between two queries to be simulated in {:.2g} events; raise "
          "--max-events or --budget",
          effort_.starting_events());
    // What cannot be settled gets a token run, to have a number to show.
    const bool is_hopeless = least_warm_up > affordable;
    const double warm_up = is_hopeless ? std::min(affordable, token_cycles * cycle_) : least_warm_up;
    if (effort_.events) {
      restart(warm_up, *effort_.events / event_rate_ / static_cast<double>(batch_));
    } else {
      restart(warm_up, std::min(affordable, std::max(4 * cycle_, warm_up / 2)));
      for (bool goes_on = !is_hopeless; goes_on;) {
        callbacks_.progress(std::min(1.0, 1 / shortfall()));
        FleetRun so_far = summary();
        try {
          goes_on = improve();
        } catch (const Interrupted&) {
          so_far.simulation.partial = true;
          return so_far;
        }
      }
    }
    FleetRun result = summary();
    if (warm_up_ < least_warm_up) {
      result.unsettled = fmt::format(
          "the slowest source that matters needs a warm-up of {:.3g}, and the events allowed give {:.3g}; "
          "raise {} to about {:.1e}",
          least_warm_up, affordable, effort_.events ? "--events" : "--max-events",
          4 * least_warm_up * event_rate_ * static_cast<double>(batch_));
    } else if (is_drifting()) {
      result.unsettled = "the score still drifts after the warm-up; raise --max-events or --events";
    }
    return result;
  }

 private:
  /// Makes the run longer if it needs that, and may.
  bool improve() {
    const double room = (effort_.max_events - spent_) / (event_rate_ * (warm_up_ + length_));
    const auto paths = static_cast<double>(total_.top.size());
    const double longest = room / static_cast<double>(batch_);
    if (is_drifting()) return longest >= 3 && restart(3 * warm_up_, 3 * length_);
    const double needed = shortfall();
    if (needed <= 1) return false;
    // Longer paths need no new warm-up. But a source that is never asked again keeps its luck, which only
    // more paths average out.
    if (needed < 4 * expected_ && longest >= 2 && paths == static_cast<double>(batch_)) {
      const double factor = std::min({std::max(1.05 * needed, 1.1), 64.0, longest / 1.2});
      expected_ = needed / factor;
      // A forecast from afar is rough, so it aims short, and leaves room for the rest.
      if (factor * length_ > length_in_warm_ups * warm_up_)
        return restart(std::max(warm_up_, 1.25 * factor * length_ / length_in_warm_ups),
                       0.75 * factor * length_);
      return latest_[0].path ? lengthen(factor * length_) : restart(warm_up_, factor * length_);
    }
    const double more = std::min({1.1 * (needed - 1) * paths, 3 * paths, room, most_paths - paths});
    if (room < static_cast<double>(batch_) || paths >= most_paths) return false;
    for (double added = 0; added < more; added += static_cast<double>(batch_)) add_paths();
    return true;
  }

  /// Rounded up to two halves, in each of which every source could have the same number of turns.
  [[nodiscard]] double in_whole_rounds(double length) const {
    const double round = std::ceil(cycle_ / step() - 1e-9) * step();
    return 2 * round * std::ceil(length / round / 2 - 1e-9);
  }

  bool restart(double warm_up, double length) {
    length_ = in_whole_rounds(length);
    first_part_ = length_ / 2;
    warm_up_ = std::max(warm_up, length_ / length_in_warm_ups);
    total_ = {};
    scores_ = queries_ = std::vector<double>(fleet_.kinds.size());
    events_ = 0;
    add_paths();
    return true;
  }

  void add_paths() {
    latest_.clear();
    latest_.resize(batch_);
    std::vector<std::array<FleetPath::Tally, 2>> parts(batch_);
    for_each_in_parallel(batch_, [&](std::size_t index) {
      auto& [path, start] = latest_[index];
      path = std::make_unique<FleetPath>(tables_, path_key(effort_.seed, paths_begun_ + index), callbacks_);
      // A schedule can be periodic, so the paths must not all be scored from the same phase.
      const double phase = open_uniform(Key().with(paths_begun_ + index).with(effort_.seed).value());
      start = std::ceil((warm_up_ + phase * length_ / 4) / step()) * step();
      path->run_until(start);
      parts[index] = {path->run_until(start + first_part_), path->run_until(start + length_)};
      if (tables_.kinds.size() > most_kept_sources) path.reset();
    });
    paths_begun_ += batch_;
    spent_ += static_cast<double>(batch_) * event_rate_ * (warm_up_ + length_);
    for (const auto& [early, late] : parts) {
      early_.resize(total_.top.size());
      early_.push_back(take(early));
      total_.top.push_back(early_.back() + take(late));
    }
    total_.bottom.assign(total_.top.size(), length_);
  }

  /// Runs the only batch of paths on. The check for drift then parts them where that is nearest their middle.
  bool lengthen(double length) {
    length = in_whole_rounds(length);
    std::vector<FleetPath::Tally> more(batch_);
    for_each_in_parallel(batch_, [&](std::size_t index) {
      more[index] = latest_[index].path->run_until(latest_[index].start + length);
    });
    spent_ += static_cast<double>(batch_) * event_rate_ * (length - length_);
    if (first_part_ + length_ < length) std::tie(first_part_, early_) = std::pair(length_, total_.top);
    for (std::size_t index = 0; index < batch_; ++index) total_.top[index] += take(more[index]);
    total_.bottom.assign(batch_, length_ = length);
    return true;
  }

  /// A total of each kind, for one of its sources in a unit of time.
  [[nodiscard]] std::vector<double> for_one_source(std::vector<double> totals) const {
    for (std::size_t kind = 0; kind < totals.size(); ++kind)
      totals[kind] /= time() * fleet_.kinds[kind].copies;
    return totals;
  }

  /// Gives the weighted integral.
  double take(const FleetPath::Tally& tally) {
    double sum = 0;
    for (std::size_t kind = 0; kind < scores_.size(); ++kind) {
      sum += fleet_.kinds[kind].weight * tally.scores[kind];
      scores_[kind] += tally.scores[kind];
      queries_[kind] += tally.queries[kind];
    }
    events_ += tally.events;
    return sum;
  }

  [[nodiscard]] double step() const { return fleet_.in_slots() ? 1 : 1 / setting_.budget; }
  [[nodiscard]] double time() const { return length_ * static_cast<double>(total_.top.size()); }

  [[nodiscard]] Estimate estimate() const {
    Estimate value = estimate_ratio(total_, {});
    // One jump more could have spoilt a source for a cycle.
    value.resolution =
        std::max(heaviest_ * effort_.spread * cycle_ / time(),
                 rare_weight_(static_cast<double>(value.lanes), length_, for_one_source(queries_)));
    return value;
  }
  [[nodiscard]] double shortfall() const {
    return std::pow(estimate().half_width(effort_.confidence) / effort_.precision, 2);
  }
  /// A drift far below the precision does no harm, however sure it is.
  [[nodiscard]] bool is_drifting() const {
    LaneSums change{{}, std::vector<double>(early_.size(), 1)};
    for (std::size_t k = 0; k < early_.size(); ++k)
      change.top.push_back((total_.top[k] - early_[k]) / (length_ - first_part_) - early_[k] / first_part_);
    const Estimate drift = estimate_ratio(change, {});
    const double harmless =
        (effort_.events ? estimate().half_width(effort_.confidence) : effort_.precision) / 2;
    return std::abs(drift.value) > std::max(drift.margin(drift_alpha), harmless);
  }

  [[nodiscard]] FleetRun summary() const {
    const std::size_t paths = total_.top.size();
    return {{{estimate()}, {{NAN, NAN, 0, paths}}, {setting_.budget, 0, 0, paths}, time(), events_},
            warm_up_,
            "",
            for_one_source(queries_),
            for_one_source(scores_)};
  }

  const FleetSetting& setting_;
  const Fleet& fleet_;
  const RareWeight& rare_weight_;
  const Effort& effort_;
  const Callbacks& callbacks_;
  FleetTables tables_;
  std::size_t batch_;
  double cycle_;  ///< The time that asking every source once takes.
  double event_rate_;
  double heaviest_ = 0;

  double warm_up_ = 0;
  double length_ = 0;
  double spent_ = 0;
  double expected_ = INFINITY;  ///< The shortfall that the latest lengthening should have left.
  std::uint64_t paths_begun_ = 0;
  std::uint64_t events_ = 0;
  LaneSums total_;
  double first_part_ = 0;      ///< Of the scored time, which the rest is held against.
  std::vector<double> early_;  ///< Each path's total in that.
  struct Kept {
    std::unique_ptr<FleetPath> path;
    double start = 0;  ///< Of its scored time.
  };
  std::vector<Kept> latest_;
  std::vector<double> scores_;
  std::vector<double> queries_;
};

}  // namespace

FleetRun run_fleet(const FleetSetting& setting, double least_warm_up, const RareWeight& rare_weight,
                   const Effort& effort, const Callbacks& callbacks) {
  return FleetRunner(setting, rare_weight, effort, callbacks).run(least_warm_up);
}

std::vector<FleetQuery> first_queries(const FleetSetting& setting, double until, std::uint64_t seed,
                                      const Callbacks& callbacks) {
  std::vector<FleetQuery> queries;
  const FleetTables tables(setting);
  FleetPath(tables, path_key(seed, 0), callbacks)
      .run_until(setting.fleet.in_slots() ? std::ceil(until) : until,
                 [&](const FleetQuery& query) { queries.push_back(query); });
  return queries;
}

}  // namespace freshsim::sim
