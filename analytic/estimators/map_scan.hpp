#pragma once

#include "analytic/markov/piece.hpp"
#include "model/callbacks.hpp"
#include "model/plan.hpp"

namespace freshsim::analytic {

/// Follows the best estimate of a forecast from one label, as far in time as it is asked to.
///
/// Within a piece, bounds on the polynomials prove that no rival passes the leader, or else isolate the
/// first place where one does. So no stage is missed for being short.
class MapScan {
 public:
  MapScan(const Forecast& forecast, State observed);

  /// The schedule up to `horizon`, and with at most `switches` switches. The part that it covers does not
  /// depend on either.
  Schedule schedule(double horizon, std::size_t switches, const Callbacks& callbacks);
  /// Whether the switches found so far are all that there are, or all that can change an MBF by 1e-12.
  [[nodiscard]] bool is_finished() const;
  /// How far off the last switch time may be.
  [[nodiscard]] double last_uncertainty() const { return uncertainty_; }

 private:
  void scan_slot();
  void scan(const Piece& piece);
  void switch_at(const Piece& piece, double x, State rival);

  const Forecast* forecast_;
  PieceStream pieces_;
  Schedule found_;
  double uncertainty_ = 0;
};

}  // namespace freshsim::analytic
