#pragma once

#include "io/chains/raw_chain.hpp"

namespace freshsim {

/// Half a unit in the last decimal that the entries use, if that is the second to the sixth.
double rounding_of_entries(const RawChain& raw);

/// Refuses anything but the probabilities of a discrete-time chain. Rows that rounding has left a little off
/// one are scaled, with a warning.
void check_probabilities(RawChain& raw, bool transposed, const Callbacks& callbacks);

}  // namespace freshsim
