#pragma once

#include <memory>
#include <mutex>

#include "analytic/estimators/estimator.hpp"
#include "analytic/markov/analysis.hpp"
#include "analytic/optimize/rate_grid.hpp"

namespace freshsim::analytic {

class FreshTable;

/// The score of one source as a function of its query rate, times `factor`.
class SourceCurve {
 public:
  /// The scenario's policy is ignored. `grid` and `chain` must outlive this.
  SourceCurve(const Chain& chain, Scenario scenario, Estimator estimator, const RateGrid& grid, double factor,
              const Callbacks& callbacks);

  /// Lets rates run down to zero: from the grid's `lowest` rate on down, the curve is taken as straight.
  void extend_to_zero(double lowest);
  /// Frees what only the making of the curve needed.
  void compact();

  [[nodiscard]] double at(double rate) const;
  /// The rate in [low, high] with the highest curve - price * rate.
  [[nodiscard]] Peak best(double price, double low, double high) const;

 private:
  [[nodiscard]] double exactly(double rate) const;
  [[nodiscard]] bool is_smooth_at(const RateGrid::Stencil& stencil) const;

  const RateGrid* grid_;
  Scenario scenario_;
  Estimator estimator_;
  double factor_;
  std::shared_ptr<Analysis> analysis_;
  std::shared_ptr<std::recursive_mutex> mutex_ = std::make_shared<std::recursive_mutex>();
  std::vector<double> table_;
  /// Periodic gaps put kinks and waves in a curve. Its table then only shows where the peaks are.
  bool is_smooth_;
  /// Gamma gaps make waves only where they are nearly periodic, so each cell of the table is tried when first
  /// used.
  enum class Cell : char { untried, smooth, rough };
  mutable std::vector<Cell> cells_;
  std::vector<double> law_;
  std::shared_ptr<const FreshTable> kinked_;  ///< Kept only where it is smoother than `table_`.
  double lowest_ = 0;
  double at_zero_ = 0;
};

}  // namespace freshsim::analytic
