#pragma once

#include "studies/stress/trial.hpp"

// A stress test as a whole: its trials, and what they say of each estimator.
namespace freshsim {

/// One for each chain of the family. Empty where the run was interrupted.
using Trials = std::vector<std::optional<Trial>>;

/// Throws Interrupted if no trial was finished.
Trials run_trials(const StressSetting& setting, const Callbacks& callbacks);

/// NaN where there is none.
struct Regrets {
  explicit Regrets(std::vector<double> values);
  double mean, median, p90, worst;
};

/// How an estimator that is built on a wrong model fares against `me`.
struct UnderNoise {
  struct Level {
    double noise, mean_over_me, share_behind_me;
  };
  std::vector<Level> levels;
  std::optional<double> falls_behind_at;  ///< Where the mean lead first turns negative, by interpolation.
};

struct EstimatorSummary {
  EstimatorSummary(const StressSetting& setting, const Trials& trials, std::size_t estimator);

  std::vector<std::size_t> ranking;  ///< The chains with a score, the worst first.
  std::size_t without_tau_star = 0;
  std::size_t losses_to_me = 0;
  Regrets regrets{{}};
  std::optional<UnderNoise> under_noise;
};

/// Of p-MAP with 1, 2, ... stages.
std::vector<Regrets> regrets_by_stages(const StressSetting& setting, const Trials& trials);

struct SearchResult {
  Chain chain;
  double regret;
  Trial trial;
};

/// Climbs from the worst chains of the ranking, and confirms what it finds by simulation.
SearchResult search_worst(const StressSetting& setting, std::size_t estimator,
                          std::span<const std::size_t> ranking, const Callbacks& callbacks);

/// The plainest chain that shrinking finds with at least half of the regret on `chain`, confirmed by
/// simulation.
SearchResult shrink_worst(const StressSetting& setting, std::size_t estimator, const Chain& chain,
                          double regret, const Callbacks& callbacks);

}  // namespace freshsim
