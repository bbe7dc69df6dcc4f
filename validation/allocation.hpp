#pragma once

#include "analytic/optimize/allocate.hpp"
#include "validation/measurement.hpp"

namespace freshsim {

/// The weighted score at these rates, with each source's own value in `each`. Simulates only if `effort` is
/// given.
Measurement measure_allocation(std::span<const analytic::WeightedSource> sources,
                               std::span<const double> rates, const Estimator& estimator,
                               const sim::Effort* effort, const Callbacks& callbacks,
                               std::vector<double>* each = nullptr);

}  // namespace freshsim
