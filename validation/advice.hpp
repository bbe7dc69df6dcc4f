#pragma once

#include "validation/method.hpp"

namespace freshsim {

/// Why a simulated value supports no agreement, and what would.
struct Caveat {
  std::string reason{};            ///< With the remedy. Empty if the value is sound.
  std::optional<double> events{};  ///< That would settle it, where a practical number would.
};

/// `precision` is what the value must reach, if anything.
Caveat caveat(const CheckedSimulation& run, const sim::Estimate& estimate, std::optional<double> precision,
              double confidence);

}  // namespace freshsim
