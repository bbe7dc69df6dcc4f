#pragma once

#include <algorithm>

#include "model/chain.hpp"
#include "model/plan.hpp"
#include "model/score.hpp"

// What each score makes of a sojourn, on the reference engine. Scorers know nothing of how it came about.
namespace freshsim::sim {

/// A time in which the source, the sample and every estimate stay as they are.
struct Sojourn {
  State label;     ///< Of the source.
  bool unchanged;  ///< The source has kept it since the sample was taken.
  double age;      ///< At its start.
  double duration;
  double slot;  ///< 1 in discrete time, where a score is taken once in each slot, and else 0.
};

/// One estimator along a path.
struct Tracker {
  State estimate = 0;
  std::size_t stage = 0;
  double to_next_stage = INFINITY;
  double wrong_for = 0;
  double longest_spell = 0;  ///< Of being wrong.
  double score = 0;          ///< Its integral over time.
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

inline void add(const Aoii& /*score*/, const Sojourn& now, Tracker& tracker) {
  if (tracker.estimate != now.label) {
    tracker.score += now.duration * (tracker.wrong_for + (now.duration + now.slot) / 2);
    tracker.wrong_for += now.duration;
    tracker.longest_spell = std::max(tracker.longest_spell, tracker.wrong_for);
  } else if (now.duration > least_stage * now.age) {
    tracker.wrong_for = 0;
  }
}

}  // namespace freshsim::sim
