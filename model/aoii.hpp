#pragma once

#include <optional>

#include "model/cost.hpp"

namespace freshsim {

/// A penalty of the time since the estimate was last right: the age of incorrect information.
struct Aoii {
  unsigned power = 1;
  std::optional<double> deadline{};  ///< If there is one, the penalty is 1 past it, and else 0.
  std::optional<Cost> weights{};     ///< The penalty is multiplied by the cost of the present error.

  [[nodiscard]] bool is_plain() const { return power == 1 && !deadline && !weights; }
  [[nodiscard]] double weight(State truth, State estimate) const {
    return weights ? (*weights)(truth, estimate) : 1;
  }
  /// Before it is weighted.
  [[nodiscard]] double penalty(double age) const {
    return !deadline ? std::pow(age, power) : age > *deadline ? 1 : 0;
  }
  [[nodiscard]] ScoreTraits traits() const;
  /// Refuses weights that do not fit the chain, or are negative.
  [[nodiscard]] Aoii bound_to(const Chain& chain) const;
  bool operator==(const Aoii&) const = default;
};

}  // namespace freshsim
