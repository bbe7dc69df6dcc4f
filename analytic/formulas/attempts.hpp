#pragma once

#include "analytic/formulas/age_law.hpp"

namespace freshsim::analytic {

/// The age law where a cycle is a geometric number of attempts, each a gap and perhaps the wait for a reply.
/// A fixed delay is still to be added to the ages. Exponential delays go with Poisson or periodic queries.
AgeLaw attempts_age_law(double mu, const Scenario& scenario);

/// Under aged queries, where the reply's delay is fixed, or exponential beside a fixed or exponential way
/// there.
AgeLaw aged_law(double mu, const Scenario& scenario);

}  // namespace freshsim::analytic
