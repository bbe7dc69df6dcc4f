#pragma once

#include <algorithm>

#include "model/chain.hpp"
#include "model/plan.hpp"
#include "model/score.hpp"

// What each score makes of a sojourn, on the reference engine. Scorers know nothing of how it came about.
namespace freshsim::sim {

/// A time in which the source, the sample and every estimate stay as they are.
struct Sojourn {
  State label;      ///< Of the source.
  bool unchanged;   ///< The source has kept it since the sample was taken.
  double age;       ///< At its start, as is the next.
  double outdated;  ///< The time since the first change after the sample was taken. Only for its score.
  double duration;
  double slot;  ///< 1 in discrete time, where a score is taken once in each slot, and else 0.
};

/// One estimator along a path.
struct Tracker {
  State estimate = 0;
  std::size_t stage = 0;
  double to_next_stage = INFINITY;
  double wrong_for = 0;
  double counted = INFINITY;  ///< Only so many of the spell's first moments still add to its penalty.
  double longest_spell = 0;   ///< Of being wrong.
  double score = 0;           ///< Its integral over time.
};

inline void add(const Freshness& /*score*/, const Sojourn& now, Tracker& tracker) {
  tracker.score += tracker.estimate == now.label ? now.duration : 0;
}

inline void add(const Cost& cost, const Sojourn& now, Tracker& tracker) {
  tracker.score += cost(now.label, tracker.estimate) * now.duration;
}

inline void add(const FreshWhenSampled& /*score*/, const Sojourn& now, Tracker& tracker) {
  tracker.score += now.unchanged ? now.duration : 0;
}

inline void add(const AgeOfInformation& /*score*/, const Sojourn& now, Tracker& tracker) {
  tracker.score += now.duration * (now.age + (now.duration - now.slot) / 2);
}

inline void add(const AgeOfSynchronisation& /*score*/, const Sojourn& now, Tracker& tracker) {
  tracker.score += now.unchanged ? 0 : now.duration * (now.outdated + (now.duration + now.slot) / 2);
}

/// The penalty of a wrong spell from the age `from` on: its integral, or its sum over the slots.
double penalty_over(const Aoii& score, double from, double duration, bool in_slots);

inline void add(const Aoii& score, const Sojourn& now, Tracker& tracker) {
  if (tracker.estimate != now.label) {
    const auto from = [&](double age) { return penalty_over(score, age, now.duration, now.slot > 0); };
    const double uncounted = tracker.wrong_for - tracker.counted;
    tracker.score += score.weight(now.label, tracker.estimate) *
                     (from(tracker.wrong_for) - (uncounted >= 0 ? from(uncounted) : 0));
    tracker.wrong_for += now.duration;
    tracker.longest_spell = std::max(tracker.longest_spell, tracker.wrong_for);
  } else if (now.duration > least_stage * now.age) {
    tracker.wrong_for = 0;
  }
}

}  // namespace freshsim::sim
