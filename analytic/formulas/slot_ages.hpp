#pragma once

#include "analytic/formulas/age_law.hpp"

namespace freshsim::analytic {

/// The age of the sample in hand, in discrete time. Throws AccuracyError if it reaches too many slots.
AgeLaw slot_age_law(double mu, const Scenario& scenario);

/// From the chance of each age. `first` is the youngest that has any.
AgeLaw law_of_slots(std::vector<double> chances, double first);

}  // namespace freshsim::analytic
