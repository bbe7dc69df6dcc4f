#pragma once

#include "model/cost.hpp"
#include "model/match.hpp"

namespace freshsim {

/// 1 while the estimate is right.
struct Freshness {
  static ScoreTraits traits() { return {"mbf", "mean binary freshness", true, 0, 1}; }
  bool operator==(const Freshness&) const = default;
};

/// The time since the estimate was last right.
struct Aoii {
  static ScoreTraits traits() {
    return {"aoii", "mean age of incorrect information", false, 0, INFINITY, true};
  }
  bool operator==(const Aoii&) const = default;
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

/// What is averaged over time.
using Score = std::variant<Freshness, Aoii, Cost, FreshWhenSampled, AgeOfInformation>;

/// Refuses a score that does not fit the chain.
inline Score bound_to(const Score& score, const Chain& chain) {
  const auto* cost = std::get_if<Cost>(&score);
  return cost != nullptr ? cost->bound_to(chain) : score;
}

inline ScoreTraits traits_of(const Score& score) {
  return std::visit([](const auto& alternative) { return alternative.traits(); }, score);
}

}  // namespace freshsim
