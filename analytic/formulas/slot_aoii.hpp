#pragma once

#include "analytic/formulas/age_law.hpp"
#include "analytic/formulas/aoii_cycle.hpp"
#include "analytic/markov/dynamics.hpp"
#include "model/callbacks.hpp"

namespace freshsim::analytic {

/// One cycle in discrete time with no delay, slot by slot.
AoiiCycle slot_aoii(const Dynamics& dynamics, State start, const Schedule& schedule, const AgeLaw& ages,
                    const Callbacks& callbacks);

}  // namespace freshsim::analytic
