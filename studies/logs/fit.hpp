#pragma once

#include <cmath>
#include <optional>

#include "analytic/fit/phases.hpp"

namespace freshsim {

/// The MBF of `me` under Poisson queries, by the model and on the log itself.
struct Misfit {
  double rate;
  double replayed;
  double scored;           ///< The share of the log's time that this is about.
  double predicted = NAN;  ///< For that same time.
  double long_run = NAN;   ///< The model's own.

  /// How far the predicted stale time is off, as a share of that seen.
  [[nodiscard]] double relative() const {
    return std::abs(predicted - replayed) / std::max(1 - replayed, 1e-12);
  }
};

/// A chain that is fitted to a log, and how well it foretells the log's freshness.
struct FittedChain {
  analytic::PhaseFit phases;
  Chain chain;              ///< With the log's states as its labels, if it has phases.
  std::vector<State> kept;  ///< The log's states that it has.
  std::vector<Misfit> misfits{};
  double chance_misfit = 0;    ///< A relative one that a right model may show on a log of this size.
  analytic::PhaseFit plain{};  ///< With one phase. Only for snapshots.

  [[nodiscard]] const Misfit& worst() const;
};

/// With no number of `phases`: the one that the Bayesian information criterion favours, or more if those
/// foretell the freshness clearly better. With no `rates`, those span the log's own scales of time.
FittedChain fit_log(const Log& log, const analytic::LogCounts& counts, std::optional<std::size_t> phases,
                    std::vector<double> rates, std::uint64_t seed, const Callbacks& callbacks);

/// Says so if the fit and the log part, with the remedy.
void warn_of_misfit(const FittedChain& fit, bool chose_phases, const Callbacks& callbacks);

}  // namespace freshsim
