#pragma once

#include "analytic/markov/dynamics.hpp"
#include "model/plan.hpp"

// One cycle under Poisson queries of rate mu, with R = mu (mu I - Q)^-1. Each function gives mu F_i: the
// share of the cycle in which the estimate is right.
namespace freshsim::analytic {

/// R times the reward of each true state and estimate. It stands for R below. `by_label` may be empty.
Matrix onward_rewards(const Chain& chain, const Matrix& resolvent, const Matrix& by_label);

/// A schedule with the law of the source at each of its switches, which no query rate changes.
class ScheduledCycle {
 public:
  /// Serves query rates of `lowest_rate` and above.
  ScheduledCycle(const Dynamics& dynamics, State observed, const Schedule& schedule, double lowest_rate);

  /// R(i, v_0) + the sum over the switches of exp(-mu t_k) P_i(t_k) (R(., v_k) - R(., v_(k-1))).
  [[nodiscard]] double fresh_share(const Matrix& resolvent, double mu) const;

 private:
  State observed_;
  Schedule schedule_;
  Matrix laws_;
};

/// For each of the `observed` states, under a threshold or an Erlang clock. The law at the switch is P(t), or
/// a power of the resolvent at mu + clock.rate.
std::vector<double> fallback_fresh_shares(const Dynamics& dynamics, const Plan& plan,
                                          std::span<const State> observed, const Matrix& resolvent,
                                          double mu);

}  // namespace freshsim::analytic
