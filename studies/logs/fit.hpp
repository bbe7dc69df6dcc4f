#pragma once

#include <optional>

#include <cmath>
#include "analytic/fit/phases.hpp"

namespace freshsim {

/// The MBF of `me` under Poisson queries, by the model and on the log itself.
struct Misfit {
  double rate;
  double predicted;
  double replayed;
};

/// A chain that is fitted to a log, and how well it foretells the log's freshness.
struct FittedChain {
  analytic::PhaseFit phases;
  Chain chain;              ///< With the log's states as its labels, if it has phases.
  std::vector<State> kept;  ///< The log's states that it has.
  std::vector<Misfit> misfits{};

  [[nodiscard]] const Misfit& worst() const;
  [[nodiscard]] double gap() const { return std::abs(worst().predicted - worst().replayed); }
};

/// With no number of `phases`: the one that the Bayesian information criterion favours, or more if those
/// foretell the freshness clearly better. With no `rates`, those span the log's own scales of time.
FittedChain fit_log(const Log& log, const analytic::LogCounts& counts, std::optional<std::size_t> phases,
                    std::vector<double> rates, std::uint64_t seed, const Callbacks& callbacks);

/// Says so if the fit and the log part, with the remedy.
void warn_of_misfit(const FittedChain& fit, bool chose_phases, const Callbacks& callbacks);

}  // namespace freshsim
