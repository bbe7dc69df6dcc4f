#include "analytic/flow/flow.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "analytic/flow/dense_sums.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// The greatest power of two within a positive, normal number.
double top_bit(double value) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> 52U << 52U);
}

}  // namespace

// The chances are found outward from the largest, so that none underflows on the way.
StepCounts::StepCounts(double mean, double shape, double negligible, bool from_zero) {
  const auto ratio_after = [&](std::size_t count) {
    const auto k = static_cast<double>(count);
    return mean / (k + 1) * (1 + k / shape) / (1 + mean / shape);
  };
  first = static_cast<std::size_t>(std::clamp(mean * (1 - 1 / shape), 0.0, 1e18));
  chances.reserve(32);
  chances.push_back(1);
  while (first > 0 && (from_zero || chances.back() > negligible))
    chances.push_back(chances.back() / ratio_after(--first));
  std::ranges::reverse(chances);
  while (chances.back() > negligible)
    chances.push_back(chances.back() * ratio_after(first + chances.size() - 1));
  const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
  for (double& chance : chances) chance /= total;
}

double base_step_of(const RateGraph& graph, bool in_slots) {
  return in_slots ? 1 : std::ldexp(1.0, std::ilogb(1 / (16 * graph.largest_exit_rate())));
}

Flow::Flow(const RateGraph& graph, bool in_slots, Use use)
    : graph_(graph),
      in_slots_(in_slots),
      use_(use),
      step_rate_(in_slots ? 1 : graph.largest_exit_rate()),
      base_step_(base_step_of(graph, in_slots)),
      stays_(graph.size()) {
  const std::size_t size = graph.size();
  for (State state = 0; state < size; ++state)
    stays_[state] = in_slots ? graph.stay(state) : step_rate_ - graph.exit_rate(state);
  if (size >= 16 && 4 * graph.transition_count() >= size * size) dense_rates_ = rate_matrix(graph);
}

double Flow::series_work(double time) const {
  const double steps = step_rate_ * time;
  if (steps > most_uniformised_steps) return INFINITY;
  // A sparse product takes about four times as long as a dense one for each multiplication.
  return 4 * (steps + 8 * std::sqrt(steps) + 8) *
         static_cast<double>(graph_.transition_count() + graph_.size());
}

double Flow::ladder_work(double time) const {
  if (time < base_step_ || (in_slots_ && time == 1)) return INFINITY;
  double rungs = 0;
  for (double left = time; left >= base_step_; left -= top_bit(left)) ++rungs;
  const double size = graph_.size();
  const double squarings = use_ == Use::often ? 0 : 4 + std::log2(time / base_step_);
  return (rungs + squarings * size) * size * size;
}

void Flow::advance(Row& row, double time) const {
  if (in_slots_) time = std::round(time);
  if (series_work(time) < ladder_work(time)) return advance_by_series(row, time);
  Row next(row.size());
  for (; time >= base_step_; time -= top_bit(time)) {
    const Matrix& leap = rung(std::ilogb(time) - std::ilogb(base_step_));
    next.setZero();
    add_weighted_rows(row.data(), row.size(), leap.data(), row.size(), next.data());
    row.swap(next);
  }
  if (time > 0) advance_by_series(row, time);
}

// One series serves all the times, unless a ladder is quicker.
Matrix Flow::after_steps(Row row, double time, Index count) const {
  Matrix rows = Matrix::Zero(count, row.size());
  const auto steps = static_cast<double>(count);
  if (in_slots_ || series_work(steps * time) > steps * work(time)) {
    for (Index k = 0; k < count; ++k) {
      advance(row, time);
      rows.row(k) = row;
    }
    return rows;
  }
  const std::size_t terms = counts_in(steps * time).chances.size();
  Matrix chances = Matrix::Zero(count, static_cast<Index>(terms));
  for (Index k = 0; k < count; ++k) {
    const std::vector<double> own = counts_in(static_cast<double>(k + 1) * time).chances;
    std::copy_n(own.begin(), std::min(own.size(), terms), &chances(k, 0));
  }
  Matrix powers(chances.cols(), row.size());
  Row next(row.size());
  for (Index k = 0; k < powers.rows(); ++k, row.swap(next)) {
    powers.row(k) = row;
    step(row, next);
  }
  add_product(chances, powers, rows);
  return rows;
}

void Flow::step(const Row& row, Row& next) const {
  next = row.cwiseProduct(stays_);
  if (dense_rates_.size() > 0) {
    add_weighted_rows(row.data(), row.size(), dense_rates_.data(), row.size(), next.data());
  } else {
    for (State from = 0; from < graph_.size(); ++from) {
      for (const Jump& jump : graph_.jumps(from)) next[jump.to] += row[from] * jump.rate;
    }
  }
  next *= 1 / step_rate_;
}

StepCounts Flow::counts_in(double time) const {
  const double steps = step_rate_ * time;
  return {steps, INFINITY, 1e-19 * std::min(1.0, steps), true};
}

void Flow::advance_by_series(Row& row, double time) const {
  Row next(row.size());
  if (in_slots_) {
    for (auto left = static_cast<std::size_t>(time); left > 0; --left, row.swap(next)) step(row, next);
    return;
  }
  const StepCounts counts = counts_in(time);
  Row term = row;
  row *= counts.chances[0];
  for (const double chance : std::span(counts.chances).subspan(1)) {
    step(term, next);
    term.swap(next);
    row += chance * term;
  }
}

double Flow::column_work(double time) const {
  const double cells = std::pow(graph_.size(), 2);
  const auto entries = static_cast<double>(graph_.transition_count() + graph_.size());
  return series_work(time) * (dense_rates_.size() > 0 ? cells / entries / 4 : 1);
}

void Flow::apply_series(Matrix& columns, double time) const {
  const std::vector<double> chances = in_slots_ ? std::vector<double>() : counts_in(time).chances;
  const std::size_t steps = in_slots_ ? static_cast<std::size_t>(time) : chances.size() - 1;
  // A band of the columns stays in the cache through all the steps.
  const Index band = dense_rates_.size() > 0 ? 256 : 24;
  for_each_in_parallel((columns.cols() + band - 1) / band, [&](std::size_t index) {
    const Index first = static_cast<Index>(index) * band;
    auto part = columns.middleCols(first, std::min(band, columns.cols() - first));
    Matrix term = Matrix::Zero(part.rows(), (part.cols() + 7) / 8 * 8);
    term.leftCols(part.cols()) = part;
    Matrix next = term;
    Matrix sum = in_slots_ ? Matrix() : chances[0] * term;
    for (std::size_t step = 1; step <= steps; ++step, term.swap(next)) {
      if (dense_rates_.size() > 0) {
        next = stays_.asDiagonal() * term;
        add_product(dense_rates_, term, next);
        next /= step_rate_;
      }
      for (State from = 0; dense_rates_.size() == 0 && from < graph_.size(); ++from)
        multiply_sparse_row({graph_.jumps(from), from, stays_[from], 1 / step_rate_}, term, &next(from, 0));
      if (!in_slots_) add_weighted_rows(&chances[step], 1, next.data(), next.size(), sum.data());
    }
    part = (in_slots_ ? term : sum).leftCols(part.cols());
  });
}

void Flow::apply(Matrix& columns, double time) const {
  if (in_slots_) time = std::round(time);
  const double size = graph_.size();
  const auto count = static_cast<double>(columns.cols());
  const double rungs = std::log2(time / base_step_);
  if (time >= 2 * base_step_ && rungs * (size + count) * size * size < column_work(time) * count) {
    for (; time >= base_step_; time -= top_bit(time))
      columns = product(rung(std::ilogb(time) - std::ilogb(base_step_)), columns);
  }
  if (time > 0) apply_series(columns, time);
}

// A half of the time is squared for as long as that is less work than the series.
Matrix Flow::over(double time) const {
  const double cells = std::pow(graph_.size(), 2);
  if (!in_slots_ && (step_rate_ * time > 256 || column_work(time / 2) + cells < column_work(time)))
    return stochastic_square(over(time / 2));
  Matrix all = Matrix::Identity(graph_.size(), graph_.size());
  apply(all, time);
  return all;
}

const Matrix& Flow::rung(std::size_t level) const {
  const std::lock_guard lock(mutex_);
  if (ladder_.empty())
    apply_series(ladder_.emplace_back(Matrix::Identity(graph_.size(), graph_.size())), base_step_);
  while (ladder_.size() <= level && !is_ladder_complete_) {
    // Once all rows agree to 1e-12, the square has converged and stands for every later rung.
    is_ladder_complete_ = (ladder_.back().rowwise() - ladder_.back().row(0)).cwiseAbs().maxCoeff() < 1e-12;
    ladder_.push_back(stochastic_square(ladder_.back()));
  }
  return ladder_[std::min(level, ladder_.size() - 1)];
}

}  // namespace freshsim::analytic
