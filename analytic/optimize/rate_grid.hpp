#pragma once

#include <array>
#include <span>
#include <vector>

#include "analytic/markov/numerics.hpp"

namespace freshsim::analytic {

/// Query rates evenly spaced in their logarithm, for tables that stand in for functions of the rate.
///
/// The poles of a resolvent lie in the left half-plane, at least pi/2 from the real axis of log mu. So on any
/// chain, ten points a sixteenth apart interpolate to about 1e-11, and no peak can hide between two points.
class RateGrid {
 public:
  static constexpr std::size_t order = 10;

  RateGrid(double lowest, double highest);

  [[nodiscard]] std::size_t size() const { return rates_.size(); }
  [[nodiscard]] double rate(std::size_t index) const { return rates_[index]; }

  /// The weights of the points from `first` on that give the value at one rate.
  struct Stencil {
    std::size_t first;
    std::array<double, order> weights;
    [[nodiscard]] double of(std::span<const double> table) const;
  };
  [[nodiscard]] Stencil stencil(double rate) const;

  /// The highest point of `f` in [low, high]. `table` holds `f` on the grid, and shows where the peaks are.
  [[nodiscard]] Peak maximum(std::span<const double> table, const Function& f, double low, double high) const;

 private:
  std::vector<double> rates_;
};

}  // namespace freshsim::analytic
