#pragma once

#include <atomic>
#include <optional>

#include "analytic/markov/dynamics.hpp"

namespace freshsim::analytic {

/// P(t) - 1 pi as the mean of U^k - 1 pi over a Poisson count k, with U = I + Q / rate. On a dense chain
/// those powers die away fast, so a few dozen products serve every start and every time. Safe to use from
/// many threads.
class DeviationSeries {
 public:
  /// Whether it is worth its memory.
  static bool suits(const Chain& chain);

  /// `dynamics` must outlive this.
  explicit DeviationSeries(const Dynamics& dynamics);

  /// Row `start`, with an error that is small beside its own size. Empty where that takes too many terms, or
  /// where they cancel.
  [[nodiscard]] std::optional<Row> row_at(State start, double time) const;

 private:
  static constexpr Index most_terms = 48;

  /// Each term is calculated when it is first needed.
  void extend_to(Index power) const;

  const Dynamics& dynamics_;
  double rate_;
  Matrix step_;  ///< U.
  mutable std::mutex mutex_;
  mutable Matrix terms_;  ///< Side by side, so that the rows of one start follow one another.
  mutable Matrix norms_;  ///< By start and power.
  mutable std::atomic<Index> known_ = 0;
};

}  // namespace freshsim::analytic
