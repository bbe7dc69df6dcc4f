#pragma once

#include "sim/models/stepper.hpp"
#include "sim/random.hpp"

namespace freshsim::sim {

/// One path of a model: a next-event loop on its commands and values. It lists no states, so it serves any
/// size.
class ModelPath : Decider {
 public:
  /// Every active event has just been started. The wiring must outlive this.
  ModelPath(const Wiring& wiring, std::span<const double> start, Key key);

  /// Takes the next step, adds to `earned` what each quantity earns up to it and by it, and gives the time
  /// passed.
  double step(double* earned);

  [[nodiscard]] const Stepper& now() const { return stepper_; }
  /// That fired the last step, if it has a timer or takes no time.
  [[nodiscard]] std::optional<std::size_t> event() const { return event_; }

 private:
  std::size_t decide(std::span<const double> weights, double total) override;
  std::size_t any_of(EventSet events);
  /// The time until the next step. It sets `event_`.
  double wait();
  void pass(double time, double* earned);
  [[nodiscard]] double earning(const Term& reward, std::size_t quantity) const;
  void start_timers(EventSet events);

  const Wiring* wiring_;
  Stepper stepper_;
  Xoshiro bits_;
  std::vector<double> timers_;  ///< By event: the time left, if it is active.
  std::vector<std::size_t> clocks_;
  std::vector<double> clocks_before_;
  bool are_rewards_linear_ = true;  ///< In the clocks.
  std::optional<std::size_t> event_;
  std::size_t timeless_steps_ = 0;
};

}  // namespace freshsim::sim
