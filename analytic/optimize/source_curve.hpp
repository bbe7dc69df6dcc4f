#pragma once

#include <memory>

#include "analytic/estimators/estimator.hpp"
#include "analytic/markov/analysis.hpp"
#include "analytic/optimize/rate_grid.hpp"

namespace freshsim::analytic {

class FreshTable;

/// The MBF of one source as a function of its query rate, from a table.
class SourceCurve {
 public:
  /// `grid` must outlive this.
  SourceCurve(Analysis& analysis, const Estimator& estimator, const RateGrid& grid);

  [[nodiscard]] double at(double rate) const;
  /// The rate in [low, high] with the highest MBF - price * rate.
  [[nodiscard]] Peak best(double price, double low, double high) const;

 private:
  const RateGrid* grid_;
  std::vector<double> law_;
  std::vector<double> table_;
  std::shared_ptr<const FreshTable> kinked_;  ///< Kept only where `table_` is not smooth.
};

}  // namespace freshsim::analytic
