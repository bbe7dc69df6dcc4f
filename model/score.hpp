#pragma once

#include "model/aoii.hpp"
#include "model/cost.hpp"
#include "model/match.hpp"

namespace freshsim {

/// 1 while the estimate is right.
struct Freshness {
  static ScoreTraits traits() { return {"mbf", "mean binary freshness", true, 0, 1}; }
  bool operator==(const Freshness&) const = default;
};

/// 1 while the source has kept its label since the sample was taken.
struct FreshWhenSampled {
  static ScoreTraits traits() {
    return {"fws", "share of time unchanged since the sample", true, 0, 1, false, true};
  }
  bool operator==(const FreshWhenSampled&) const = default;
};

/// The age of the sample in hand.
struct AgeOfInformation {
  static ScoreTraits traits() { return {"aoi", "mean age of information", false, 0, INFINITY, false, true}; }
  bool operator==(const AgeOfInformation&) const = default;
};

/// The time since the first change of label after the sample was taken, or 0.
struct AgeOfSynchronisation {
  static ScoreTraits traits() {
    return {"aos", "mean age of synchronisation", false, 0, INFINITY, false, true};
  }
  bool operator==(const AgeOfSynchronisation&) const = default;
};

/// What is averaged over time.
using Score = std::variant<Freshness, Aoii, Cost, FreshWhenSampled, AgeOfInformation, AgeOfSynchronisation>;

/// Refuses a score that does not fit the chain.
inline Score bound_to(const Score& score, const Chain& chain) {
  if (const auto* aoii = std::get_if<Aoii>(&score)) return aoii->bound_to(chain);
  const auto* cost = std::get_if<Cost>(&score);
  return cost != nullptr ? cost->bound_to(chain) : score;
}

/// The score itself if it is a cost, or the weights of an AoII. Else null.
inline const Cost* cost_in(const Score& score) {
  const auto* aoii = std::get_if<Aoii>(&score);
  return aoii != nullptr && aoii->weights ? &*aoii->weights : std::get_if<Cost>(&score);
}

inline ScoreTraits traits_of(const Score& score) {
  return std::visit([](const auto& alternative) { return alternative.traits(); }, score);
}

}  // namespace freshsim
