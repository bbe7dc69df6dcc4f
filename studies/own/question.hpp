#pragma once

#include "io/output/value.hpp"
#include "studies/options/options.hpp"

namespace freshsim {

/// What a user's formula or estimator is asked about the chain of `model`.
Value question_about(analytic::Analysis& model, const Scenario& scenario, const ScenarioOptions& options,
                     const std::string& estimator);

/// The rows of the generator, with the diagonal.
Value generator_rows(const Chain& chain);

// Each has a row for each truth, and is null if there is no such thing.
Value cost_rows(const Score& score, State labels);
Value noise_rows(const Noise& noise, State labels);

}  // namespace freshsim
