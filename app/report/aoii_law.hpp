#pragma once

#include "app/report/curves.hpp"
#include "studies/options/points.hpp"

namespace freshsim {

/// The share of time for which the AoII of each estimator is above each of some deadlines. It is exact where
/// `formulas` allow, and simulated if there is an `effort`.
Figure aoii_law(Models& models, const Point& point, Formulas formulas, const RunOptions* effort,
                const Callbacks& callbacks);

}  // namespace freshsim
