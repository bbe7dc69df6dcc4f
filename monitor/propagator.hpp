#pragma once

#include <span>
#include <vector>

#include "model/chain.hpp"

namespace freshsim::monitor {

/// Moves a law of the source forward in time. It adds and multiplies only what is not negative, so it is
/// stable on stiff and on defective chains, and its cost grows with the logarithm of the time.
class Propagator {
 public:
  explicit Propagator(const Chain& chain);

  /// `spare` is room to work in, twice as long as `law`.
  void advance(std::span<double> law, double time, std::span<double> spare) const;

  // The chain as steps that come at one rate, or once in each slot.
  [[nodiscard]] double step_rate() const { return fastest_; }
  [[nodiscard]] double step_chance(State from, State to) const { return jump_[from * size_ + to]; }

 private:
  using Square = std::vector<double>;

  [[nodiscard]] Square product(const Square& left, const Square& right) const;
  void multiply(const double* law, const Square& by, double* into) const;
  void advance_by_series(std::span<double> law, double jumps, std::span<double> spare) const;

  std::size_t size_;
  double fastest_;
  double step_;  ///< A slot, or a time in which a jump is unlikely.
  unsigned digit_bits_;
  Square jump_;  ///< Of the uniformised chain.
  /// P(t) for each place of a digit of t in steps, and each value of it but 0. Past the last place nothing
  /// changes any more.
  std::vector<std::vector<Square>> by_digit_;
};

}  // namespace freshsim::monitor
