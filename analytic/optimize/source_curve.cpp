#include "analytic/optimize/source_curve.hpp"

#include "analytic/optimize/rate_tables.hpp"

namespace freshsim::analytic {

SourceCurve::SourceCurve(Analysis& analysis, const Estimator& estimator, const RateGrid& grid)
    : grid_(&grid), table_(grid.size()) {
  const auto fresh =
      std::make_shared<FreshTable>(analysis, estimator, grid, tabulate_resolvents(analysis, grid));
  law_ = analysis.equilibrium().law;
  for (std::size_t k = 0; k < grid.size(); ++k) {
    for (State state = 0; state < law_.size(); ++state) table_[k] += law_[state] * fresh->on_grid(state, k);
  }
  if (fresh->has_kinks()) kinked_ = fresh;
}

double SourceCurve::at(double rate) const {
  const RateGrid::Stencil stencil = grid_->stencil(rate);
  if (!kinked_) return stencil.of(table_);
  double sum = 0;
  for (State state = 0; state < law_.size(); ++state) sum += law_[state] * kinked_->at(state, stencil);
  return sum;
}

Peak SourceCurve::best(double price, double low, double high) const {
  std::vector<double> net(table_.size());
  for (std::size_t k = 0; k < net.size(); ++k) net[k] = table_[k] - price * grid_->rate(k);
  return grid_->maximum(
      net, [&](double rate) { return at(rate) - price * rate; }, low, high);
}

}  // namespace freshsim::analytic
