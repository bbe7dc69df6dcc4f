#pragma once

#include <string>

#include "model/chain.hpp"

namespace freshsim {

/// SVG of the states on a circle, numbered from 1, with a rate on each arrow. It holds no text of the user's.
std::string chain_drawing(const Chain& chain);

/// The edges on one line, as "1 -> 2 at 3, 2 -> 1 at 1". Empty if they are too many to read.
std::string edges_text(const Chain& chain);

}  // namespace freshsim
