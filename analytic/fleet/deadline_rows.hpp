#pragma once

#include <functional>

#include "model/aoii.hpp"

namespace freshsim::analytic {

/// Appends the rows of an `AgeTable` for one wait.
using RowMaker = std::function<void(double wait, std::vector<double>& cells)>;

/// For a held sample, and an AoII with a deadline D. It is past that at the age a if the estimate was wrong
/// at a - D and stayed so, which makes it a cost of the state at a - D.
RowMaker deadline_rows(const Chain& chain, const Aoii& aoii);

}  // namespace freshsim::analytic
