#include "analytic/fit/gap_matrices.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace freshsim::analytic {
namespace {

constexpr std::size_t nodes_in_doubling = 16;
constexpr std::size_t most_own_nodes = 48;
/// Gaps that are this close are one, but for the rounding of their times.
constexpr double same_gap = 1e-8;
/// Up to half a jump, so many terms leave 2e-14.
constexpr int series_terms = 12;

}  // namespace

GapMatrices::GapMatrices(std::span<const double> gaps) {
  std::set<double> distinct;
  double shortest = INFINITY;
  double longest = 0;
  for (const double gap : gaps) {
    if (gap == 0) continue;
    shortest = std::min(shortest, gap);
    longest = std::max(longest, gap);
    const auto near = distinct.lower_bound(gap * (1 - same_gap));
    if (distinct.size() <= most_own_nodes && (near == distinct.end() || *near > gap * (1 + same_gap)))
      distinct.insert(gap);
  }
  times_.assign(distinct.begin(), distinct.end());
  is_grid_ = distinct.size() > most_own_nodes;
  if (!is_grid_) return;
  times_.resize(static_cast<std::size_t>(std::log2(longest / shortest) * nodes_in_doubling) + 5);
  for (std::size_t k = 0; k < times_.size(); ++k)
    times_[k] = shortest * std::exp2((static_cast<double>(k) - 1.5) / nodes_in_doubling);
}

GapMatrices::Blend GapMatrices::blend(double gap) const {
  if (!is_grid_)
    return {static_cast<std::size_t>(std::lower_bound(times_.begin(), times_.end(), gap * (1 - same_gap)) -
                                     times_.begin()),
            1,
            {1}};
  const double place = std::log2(gap / times_[0]) * nodes_in_doubling;
  const double x = place - std::floor(place);
  return {static_cast<std::size_t>(place) - 1,
          4,
          {-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2,
           (x + 1) * x * (x - 1) / 6}};
}

std::size_t GapMatrices::add_rung(double time, std::optional<std::size_t> half) {
  if (!half && fastest_ * time > 0.5) half = add_rung(time / 2, {});
  Rung rung{time, half,
            half ? stochastic_square(rungs_[*half].law) : Matrix::Identity(shifted_.rows(), shifted_.rows())};
  for (int k = series_terms; !half && k > 0; --k) {
    rung.partial_sums.push_back(rung.law);
    rung.law = product(shifted_, rung.law) * (time / k);
    rung.law.diagonal().array() += 1;
  }
  if (!half) rung.law *= std::exp(-fastest_ * time);
  rungs_.push_back(std::move(rung));
  return rungs_.size() - 1;
}

void GapMatrices::set_rates(const Matrix& rates) {
  const Column exits = rates.rowwise().sum();
  fastest_ = exits.maxCoeff();
  shifted_ = rates;
  shifted_.diagonal() = fastest_ - exits.array();
  rungs_.clear();
  rung_of_.clear();
  for (std::size_t node = 0; node < size(); ++node)
    rung_of_.push_back(add_rung(times_[node], is_grid_ && node >= nodes_in_doubling
                                                  ? std::optional(rung_of_[node - nodes_in_doubling])
                                                  : std::nullopt));
}

// The chain rule, from the last rung back to the first.
Matrix GapMatrices::by_rates(const std::vector<Matrix>& by_nodes) const {
  Matrix by_generator = Matrix::Zero(shifted_.rows(), shifted_.rows());
  std::vector<Matrix> by_rungs(rungs_.size(), by_generator);
  for (std::size_t node = 0; node < size(); ++node) by_rungs[rung_of_[node]] += by_nodes[node];
  const Matrix shifted_turned = shifted_.transpose();
  for (std::size_t index = rungs_.size(); index-- > 0;) {
    const Rung& rung = rungs_[index];
    Matrix& slope = by_rungs[index];
    if (rung.half) {
      const Matrix turned = rungs_[*rung.half].law.transpose();
      by_rungs[*rung.half] += product(slope, turned) + product(turned, slope);
      continue;
    }
    slope *= std::exp(-fastest_ * rung.time);
    for (int k = 1; k <= series_terms; ++k) {
      slope *= rung.time / k;
      by_generator += product(slope, Matrix(rung.partial_sums[series_terms - k].transpose()));
      slope = product(shifted_turned, slope);
    }
  }
  // A rate also lowers the diagonal of its row.
  const Column diagonal = by_generator.diagonal();
  return by_generator.colwise() - diagonal;
}

}  // namespace freshsim::analytic
