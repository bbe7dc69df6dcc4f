#pragma once

#include <map>

#include "analytic/formulas/age_law.hpp"
#include "analytic/markov/piece.hpp"
#include "model/callbacks.hpp"
#include "model/plan.hpp"

namespace freshsim::analytic {

/// A forecast from one label as a function of time, for integrals against any age law.
class Profile {
 public:
  Profile(const Forecast& forecast, const Forecast::Cursor& start)
      : forecast_(&forecast), start_(start.observed), stream_(forecast, start) {}

  /// Covers the ages up to `horizon`, or up to where the row has become the stationary law.
  void extend(double horizon, const Callbacks& callbacks);

  [[nodiscard]] State start() const { return start_; }
  [[nodiscard]] const Equilibrium& equilibrium() const { return forecast_->limit(); }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }

  /// In discrete time there are no pieces, but a row for each slot: the rewards less the limit of the mode's.
  [[nodiscard]] std::size_t slot_count() const { return slots_.size() / equilibrium().law.size(); }
  [[nodiscard]] Eigen::Map<const Row> slot(std::size_t age) const {
    const std::vector<double>& limit = equilibrium().below_mode;
    return {age < slot_count() ? &slots_[age * limit.size()] : limit.data(),
            static_cast<Index>(limit.size())};
  }
  [[nodiscard]] std::size_t bytes() const {
    return sizeof(double) * (slots_.size() + pieces_.size() * (piece_degree + 2) * equilibrium().law.size());
  }

  /// The integral of density(t) P(t) over [from, to), less the stationary mode's share. Leaving that out
  /// keeps the small differences between tied states.
  struct Integral {
    Row above_mode;
    double mass = 0;  ///< The integral of the density alone.
  };
  [[nodiscard]] Integral integral(const AgeLaw& law, double from, double to) const;
  /// Integrals of one profile by their law and range, which many schedules may share.
  using Stages = std::map<std::tuple<const AgeLaw*, double, double>, Integral>;
  /// The integral of density(t) P_(start, v(t))(t) over all ages, for the schedule's estimate v(t).
  [[nodiscard]] double time_right(const Schedule& schedule, const AgeLaw& law, Stages* known = nullptr) const;

 private:
  [[nodiscard]] Integral sum_over_slots(const AgeLaw& law, double from, double to) const;

  const Forecast* forecast_;
  State start_;
  PieceStream stream_;
  std::vector<Piece> pieces_;
  std::vector<double> slots_;
};

}  // namespace freshsim::analytic
