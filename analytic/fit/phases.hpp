#pragma once

#include "analytic/fit/plain_fit.hpp"
#include "model/callbacks.hpp"

namespace freshsim::analytic {

/// A hidden Markov model of a log. Each visit is in one of its state's phases, which sets its exponential
/// length (in slots, geometric) and the law of the next visit's state and phase. Phase k of state s has the
/// number s * phases + k.
struct PhaseFit {
  std::size_t phases = 1;
  std::vector<double> exit_rates;
  std::vector<double> visits;  ///< Expected, given the log.
  std::vector<Transition> rates;
  double log_likelihood = 0;
  double parameters = 0;
};

/// By expectation maximisation, from a few starts that the seed decides. With one phase it is the plain fit.
PhaseFit fit_phases(const Log& log, const LogCounts& counts, std::size_t phases, std::uint64_t seed,
                    const Callbacks& callbacks);

}  // namespace freshsim::analytic
