#pragma once

#include <cmath>
#include <string>

#include "model/match.hpp"

namespace freshsim {

/// What holds of a score, whichever way it is calculated.
struct ScoreTraits {
  std::string name;   ///< As `--metric` takes it.
  std::string title;  ///< For an axis.
  bool higher_is_better;
  double low;
  double high;
  bool has_memory = false;  ///< It depends on more than the present state, sample and age.

  /// What an error is measured against: the range where there is one, and else the value itself.
  [[nodiscard]] double scale(double value) const { return std::isfinite(high) ? high - low : value; }
  /// How much better `a` is than `b`.
  [[nodiscard]] double lead(double a, double b) const { return higher_is_better ? a - b : b - a; }
  /// A gain is a value over its baseline, less one. Of a cost, that is no gain unless it is negative.
  [[nodiscard]] const char* gain_wording() const { return higher_is_better ? "gain over" : "change from"; }
};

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

/// What is averaged over time.
using Score = std::variant<Freshness, Aoii>;

inline ScoreTraits traits_of(const Score& score) {
  return std::visit([](const auto& alternative) { return alternative.traits(); }, score);
}

}  // namespace freshsim
