#include "sim/episode_run.hpp"

#include <utility>

#include "sim/path_run.hpp"

namespace freshsim::sim {
namespace {

constexpr std::size_t episode_blocks = EpisodeRun::fewest_episodes / block_lanes;
constexpr double episode_lanes = episode_blocks * block_lanes;
/// Of an episode's scored part.
constexpr double warm_up_share = 0.25;
constexpr double fewest_queries = 64;

}  // namespace

EpisodeRun::EpisodeRun(const System& system, std::span<const double> start_law, const Effort& effort,
                       const Callbacks& callbacks)
    : scored_(system.plans),
      system_{system.chain, system.scenario, scored_.plans},
      start_law_(start_law),
      effort_(effort),
      callbacks_(callbacks),
      tallies_(episode_blocks, Tally(scored_.plans.size(), 0)) {
  Path path = begin();
  double queries = 0;
  double events = 0;
  for (; queries < 4 * fewest_queries; ++events) {
    callbacks.stop_if_interrupted();
    queries += is_sent(path.step()) ? 1 : 0;
    if (events > effort.starting_events() / episode_lanes)
      refuse(
          "the monitor asks only {} times in {:.2g} jumps of the source; check its waits against the unit of "
          "time, or raise --max-events",
          queries, events);
  }
  first_rate_ = queries / static_cast<double>(path.now());
  length_ =
      std::max(fewest_queries, std::min(effort.planned_events(), 1e6) / episode_lanes * queries / events) /
      first_rate_;
}

Path EpisodeRun::begin() {
  auto draws =
      seeded_draws(stream_key(system_, effort_.seed).with_text("episode").with(episodes_++), scored_.plans);
  State start = 0;
  for (double left = draws->uniform(); start + 1 < start_law_.size() && (left -= start_law_[start]) >= 0;)
    ++start;
  return {system_, start, system_.chain.label(start), std::move(draws)};
}

// Both ends fall on the first event past a set time, so what they overshoot cancels.
void EpisodeRun::add_episode(Tally& tally, std::size_t lane) {
  Path path = begin();
  while (path.now() < warm_up_share * length_) {
    callbacks_.stop_if_interrupted();
    path.step();
  }
  const Extended start = path.now();
  for (Tracker& tracker : path.trackers()) tracker.score = 0;
  while (path.now() < (1 + warm_up_share) * length_) {
    callbacks_.stop_if_interrupted();
    const Event event = path.step();
    events_ += is_counted(event) ? 1 : 0;
    tally.queries[lane] += is_sent(event) ? 1 : 0;
    tally.stage_transitions += event == Event::stage ? 1 : 0;
  }
  tally.time[lane] += static_cast<double>(path.now() - start);
  for (std::size_t plan = 0; plan < tally.scores.size(); ++plan) {
    tally.scores[plan][lane] += path.trackers()[plan].score;
    tally.longest_spells[plan] = std::max(tally.longest_spells[plan], path.trackers()[plan].longest_spell);
  }
}

Simulation EpisodeRun::extend_to(double events, double planned) {
  // A round that comes near is enough: the next would double the cost.
  do {
    for (Tally& tally : tallies_) {
      for (std::size_t lane = 0; lane < block_lanes; ++lane) {
        add_episode(tally, lane);
        callbacks_.progress(std::min(1.0, static_cast<double>(events_) / planned));
      }
    }
  } while (static_cast<double>(events_) < 0.8 * events);
  const Exposure exposure{Method::paths, total(tallies_, &Tally::time), total(tallies_, &Tally::queries), 0};
  Simulation result =
      summarise(system_, scored_,
                {{tallies_, events_ / (episode_blocks * block_lanes)}, {}, events_, exposure}, rare_events_);
  result.stage_transitions = tallies_[0].stage_transitions + tallies_[1].stage_transitions;
  return result;
}

}  // namespace freshsim::sim
