#include "model/noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim {
namespace {

void check_noise_size(State labels) {
  if (labels > limits::noise_labels)
    refuse("noise on {} states is past the limit of {}; group them with --labels", labels,
           limits::noise_labels);
}

}  // namespace

Noise::Noise(State labels, std::vector<double> chances) : labels_(labels) {
  check_noise_size(labels);
  bool errs = false;
  for (State truth = 0; truth < labels; ++truth) {
    const std::span row(&chances[std::size_t{truth} * labels], labels);
    if (std::ranges::min(row) < 0)
      refuse("row {} has the negative chance {}; correct it", truth + 1, std::ranges::min(row));
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    // Three thirds typed as 0.333 pass.
    if (!(std::abs(total - 1) <= 2e-3))
      refuse("row {} sums to {:.6g}; give each truth a row of chances of readings that sums to 1", truth + 1,
             total);
    for (double& chance : row) chance /= total;
    errs = errs || std::ranges::count(row, 0) + 1 < labels || row[truth] == 0;
  }
  if (errs) chances_ = std::make_shared<const std::vector<double>>(std::move(chances));
}

Noise Noise::even(State labels, double chance) {
  if (chance == 0) return {};
  check_noise_size(labels);
  std::vector<double> chances(std::size_t{labels} * labels, chance / (labels - 1));
  for (State truth = 0; truth < labels; ++truth) chances[std::size_t{truth} * (labels + 1)] = 1 - chance;
  return {labels, std::move(chances)};
}

std::vector<State> Noise::readings(State truth) const {
  if (is_none()) return {truth};
  std::vector<State> possible;
  for (State reading = 0; reading < labels_; ++reading) {
    if (chance(truth, reading) > 0) possible.push_back(reading);
  }
  return possible;
}

Key Noise::key() const {
  Key key;
  for (std::size_t k = 0; chances_ && k < chances_->size(); ++k) key = key.with_real((*chances_)[k]);
  return key;
}

}  // namespace freshsim
