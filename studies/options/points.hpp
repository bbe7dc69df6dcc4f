#pragma once

#include "studies/options/claims.hpp"
#include "validation/measurement.hpp"

// From a user's options to the points that they ask for.
namespace freshsim {

/// One monitor, and the estimators that are scored on its path.
struct Point {
  Scenario scenario;
  std::vector<Estimator> estimators;
  std::vector<Claim> claims{};  ///< None, or one for each estimator: NaN where a formula does not apply.
};

/// The points of a run, made on demand.
class Points {
 public:
  /// Refuses options that conflict, or that do not fit the chain.
  Points(const RunOptions& options, std::span<const EstimatorClaim> claims, Models& models,
         const Callbacks& callbacks);

  [[nodiscard]] std::size_t size() const { return scenarios_.size(); }
  [[nodiscard]] Point operator[](std::size_t index) const;
  /// Bound to the chain.
  [[nodiscard]] ScoreTraits score() const { return score_; }
  /// How many comparisons judging them all takes.
  [[nodiscard]] std::size_t tests() const;
  [[nodiscard]] std::size_t tests(std::size_t index) const;

 private:
  void choose_by_claims(const RunOptions& options, std::span<const EstimatorClaim> claims,
                        const Scenario& common, const Chain& chain);
  void ask_formula(const RunOptions& options, Models& models, const Callbacks& callbacks);

  ScoreTraits score_;
  std::vector<Scenario> scenarios_;  ///< None if only monitors of the user's own are run.
  std::vector<Estimator> estimators_;
  std::vector<std::vector<EstimatorClaim>> claims_;  ///< For each scenario.
};

/// The estimators asked for. If none are, the five of the paper, less those that the chain cannot have.
std::vector<Estimator> chosen_estimators(const RunOptions& options, analytic::Analysis& model,
                                         const Callbacks& callbacks);

}  // namespace freshsim
