#pragma once

#include <optional>

#include "model/fleet.hpp"

namespace freshsim::analytic {

/// The score of a fleet that is asked in turn, or at random. Empty where a source has no formula.
std::optional<double> blind_value(const Fleet& fleet, std::span<const Plan> plans, double budget,
                                  bool in_turn, const Callbacks& callbacks);

}  // namespace freshsim::analytic
