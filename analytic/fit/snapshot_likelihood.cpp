#include "analytic/fit/snapshot_likelihood.hpp"

#include <cmath>
#include <utility>

#include "model/limits.hpp"

namespace freshsim::analytic {

SnapshotLikelihood::SnapshotLikelihood(const Log& log, std::size_t phases)
    : first_phases(
          Column::Constant(static_cast<Index>(log.names.size() * phases), 1 / static_cast<double>(phases))),
      log_(log),
      phases_(phases),
      gaps_(log.lengths) {
  blends_.reserve(log.lengths.size());
  for (const double gap : log.lengths) blends_.push_back(gap > 0 ? gaps_.blend(gap) : GapMatrices::Blend{});
}

double SnapshotLikelihood::at(const Matrix& rates) {
  gaps_.set_rates(rates);
  times = Column::Zero(rates.rows());
  std::vector<Matrix> by_nodes(gaps_.size(), Matrix::Zero(rates.rows(), rates.rows()));
  double total = 0;
  for (std::size_t stretch = 0; stretch < log_.stretches(); ++stretch)
    total += add_stretch(stretch, by_nodes);
  slope = gaps_.by_rates(by_nodes);
  return total;
}

// Forward for the law of each reading's phase given those before, and backward for the chance of those after.
double SnapshotLikelihood::add_stretch(std::size_t stretch, std::vector<Matrix>& by_nodes) {
  const Log::Path path = log_.path(stretch);
  const std::size_t count = path.states.size();
  const auto for_each_move = [&](std::size_t reading, const auto& work) {
    const GapMatrices::Blend& blend = blends_[log_.stretch_starts[stretch] + reading];
    const std::size_t rows = path.states[reading] * phases_;
    const std::size_t columns = path.states[reading + 1] * phases_;
    for (std::size_t k = 0; k < blend.count; ++k) {
      const Matrix& law = gaps_[blend.first + k];
      Matrix& by_law = by_nodes[blend.first + k];
      for (std::size_t from = 0; from < phases_; ++from) {
        for (std::size_t to = 0; to < phases_; ++to)
          work(from, to, blend.weights[k], law(rows + from, columns + to), by_law(rows + from, columns + to));
      }
    }
  };
  laws_.assign(count * phases_, 0);
  scales_.resize(count);
  for (std::size_t k = 0; k < phases_; ++k) laws_[k] = first_phases[path.states[0] * phases_ + k];
  double likelihood = 0;
  double product = 1;  // Of the chances that are not in `likelihood` yet.
  for (std::size_t reading = 0; reading + 1 < count; ++reading) {
    double* law = &laws_[reading * phases_];
    for_each_move(reading, [&](std::size_t from, std::size_t to, double weight, double chance,
                               double& /*slope*/) { law[phases_ + to] += law[from] * weight * chance; });
    double total = 0;
    for (std::size_t k = 0; k < phases_; ++k) total += law[phases_ + k] = std::max(law[phases_ + k], 1e-150);
    scales_[reading] = 1 / total;
    for (std::size_t k = 0; k < phases_; ++k) law[phases_ + k] *= scales_[reading];
    if ((product *= total) < 1e-100) likelihood += std::log(std::exchange(product, 1));
  }
  std::array<double, limits::phases> later;
  later.fill(1);
  for (std::size_t reading = count - 1; reading-- > 0;) {
    const double* law = &laws_[reading * phases_];
    std::array<double, limits::phases> earlier;
    std::fill_n(earlier.begin(), phases_, 0);
    for_each_move(reading,
                  [&](std::size_t from, std::size_t to, double weight, double chance, double& by_chance) {
                    const double onward = weight * later[to] * scales_[reading];
                    earlier[from] += chance * onward;
                    by_chance += law[from] * onward;
                  });
    for (std::size_t k = 0; k < phases_; ++k)
      times[path.states[reading] * phases_ + k] += law[k] * (later[k] = earlier[k]) * path.lengths[reading];
  }
  return likelihood + std::log(product);
}

}  // namespace freshsim::analytic
