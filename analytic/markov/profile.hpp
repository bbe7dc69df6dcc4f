#pragma once

#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/piece.hpp"
#include "model/callbacks.hpp"
#include "model/plan.hpp"

namespace freshsim::analytic {

/// A forecast from one label as a function of time, for integrals against any age law.
class Profile {
 public:
  Profile(const Forecast& forecast, State start)
      : forecast_(&forecast), start_(start), stream_(forecast, start) {}

  /// Covers the ages up to `horizon`, or up to where the row has become the stationary law.
  void extend(double horizon, const Callbacks& callbacks);

  [[nodiscard]] State start() const { return start_; }
  [[nodiscard]] const Equilibrium& equilibrium() const { return forecast_->limit(); }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }

  /// The integral of density(t) P(t) over [from, to), less the stationary mode's share. Leaving that out
  /// keeps the small differences between tied states.
  struct Integral {
    Row above_mode;
    double mass = 0;  ///< The integral of the density alone.
  };
  [[nodiscard]] Integral integral(const AgeLaw& law, double from, double to) const;
  /// The integral of density(t) P_(start, v(t))(t) over all ages, for the schedule's estimate v(t).
  [[nodiscard]] double time_right(const Schedule& schedule, const AgeLaw& law) const;

 private:
  const Forecast* forecast_;
  State start_;
  PieceStream stream_;
  std::vector<Piece> pieces_;
};

}  // namespace freshsim::analytic
