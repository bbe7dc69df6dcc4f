#pragma once

#include <memory>
#include <optional>
#include <span>

#include "analytic/markov/equilibrium.hpp"
#include "model/callbacks.hpp"
#include "model/plan.hpp"

namespace freshsim::analytic {

class Dynamics;
class Profile;

/// What is known of one chain whatever the queries: each part is worked out when first needed, and kept.
/// Calls for different states may run at once; others may not.
class Analysis {
 public:
  /// `chain` must outlive this. Nothing is calculated yet, so it may be of any size.
  explicit Analysis(const Chain& chain, Callbacks callbacks = {});
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;
  ~Analysis();

  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] const Callbacks& callbacks() const { return callbacks_; }
  const Dynamics& dynamics();
  const Equilibrium& equilibrium();
  /// Unlike the rest, this needs no dense matrix. Empty where it is out of reach.
  const std::optional<std::vector<double>>& stationary_law();

  /// The MAP schedule from `start`, up to the age `horizon` and to a number of switches.
  Schedule map(State start, double horizon, std::size_t switches = SIZE_MAX);
  /// The age from which the MAP estimate is i* from every start. Empty if the mode is tied.
  std::optional<double> tau_star();
  /// Row `start` of P(t), up to the age `horizon`.
  std::shared_ptr<const Profile> profile(State start, double horizon);
  std::vector<double> transition_row(State start, double time);

 private:
  struct Parts;
  Parts& parts();

  const Chain& chain_;
  Callbacks callbacks_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace freshsim::analytic
