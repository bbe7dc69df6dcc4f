#pragma once

#include <memory>
#include <optional>
#include <span>

#include "analytic/markov/equilibrium.hpp"
#include "model/callbacks.hpp"
#include "model/plan.hpp"
#include "model/score.hpp"

namespace freshsim::analytic {

class Dynamics;
class Profile;

/// What is known of one chain whatever the queries: each part is worked out when first needed, and kept.
/// Calls for different labels may run at once; others may not. Without labels, each state is its own.
class Analysis {
 public:
  /// `chain` must outlive this. Nothing is calculated yet, so it may be of any size.
  explicit Analysis(const Chain& chain, Callbacks callbacks = {});
  /// For designing estimators where each reading finds the source in a law of its own, up to a factor, and
  /// not in the stationary one within its label. It shares the work of `base`, which must be within the dense
  /// limit, and outlive it.
  Analysis(Analysis& base, std::vector<std::vector<double>> at_samples);
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;
  ~Analysis();

  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] const Callbacks& callbacks() const { return callbacks_; }
  [[nodiscard]] bool has_own_sample_law() const;
  /// Whether anything has been asked of the rates.
  [[nodiscard]] bool was_used() const;

  const Dynamics& dynamics();
  /// Of the states, at any size. Empty where it is out of reach.
  const std::optional<std::vector<double>>& stationary_law();
  /// Of the states, at any size. Throws AccuracyError where it is out of reach.
  const Equilibrium& by_state();
  /// Of the labels.
  const Equilibrium& equilibrium();

  /// The best estimate at each age after a sample of `observed`, up to the age `horizon` and to a number of
  /// switches.
  Schedule best_schedule(const Score& score, State observed, double horizon, std::size_t switches = SIZE_MAX);
  /// The most probable label at each age.
  Schedule map(State observed, double horizon, std::size_t switches = SIZE_MAX) {
    return best_schedule(Freshness(), observed, horizon, switches);
  }
  /// The age from which the MAP estimate is i* from every start. Empty if the mode is tied, or the chain
  /// periodic.
  std::optional<double> tau_star();
  bool has_tau_star();
  /// The mean reward of each estimate, up to the age `horizon`. But for a cost, that is the law of the label.
  std::shared_ptr<const Profile> profile(State observed, double horizon, const Score& score = {});
  /// The same from one state, whatever else has its label.
  std::shared_ptr<const Profile> state_profile(State state, double horizon, const Score& score);
  /// The law of the label at one age.
  std::vector<double> transition_row(State observed, double time);

 private:
  struct Parts;
  struct View;
  View& view(const Score& score);
  std::shared_ptr<const Profile> extended(View& of, std::size_t index, double horizon);

  const Chain& chain_;
  Callbacks callbacks_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace freshsim::analytic
