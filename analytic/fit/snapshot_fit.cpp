#include "analytic/fit/snapshot_fit.hpp"

#include <nlopt.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <memory>

#include "analytic/fit/snapshot_likelihood.hpp"

namespace freshsim::analytic {
namespace {

/// Rates this many times as fast have mixed the states between two readings.
constexpr double far_faster = 300;

/// Searches on x = 2 sqrt(rate * time in its phase), twice the root of the jumps. Each x then has a standard
/// error of about 1, and a rate of zero is an ordinary peak.
class RateSearch {
 public:
  RateSearch(const Log& log, std::size_t phases, std::vector<Transition> start, const Callbacks& callbacks)
      : likelihood(log, phases), edges(std::move(start)), phases_(phases), callbacks_(callbacks) {
    std::vector<double> gaps;
    for (std::size_t k = 0; k < log.lengths.size(); k += log.lengths.size() / 5000 + 1)
      gaps.push_back(log.lengths[k]);
    std::erase(gaps, 0);
    gaps.push_back(log.time);
    std::sort(gaps.begin(), gaps.end());
    // Readings cannot tell one very short phase from another.
    fastest_ = (phases == 1 ? 30 : 3) / gaps[gaps.size() / 10];
    likelihood.at(rates());
    rescale();
  }

  [[nodiscard]] Matrix rates() const {
    Matrix matrix = Matrix::Zero(likelihood.first_phases.size(), likelihood.first_phases.size());
    for (const Transition& edge : edges) matrix(edge.from, edge.to) = edge.rate;
    return matrix;
  }

  [[nodiscard]] Column place() const {
    Column x(edges.size());
    for (std::size_t k = 0; k < edges.size(); ++k) x[k] = 2 * std::sqrt(edges[k].rate * times[edges[k].from]);
    return x;
  }

  /// Moves the rates there. Returns the log likelihood, with the prior.
  double value_at(const double* x, double* gradient) {
    for (std::size_t k = 0; k < edges.size(); ++k) edges[k].rate = x[k] * x[k] / (4 * times[edges[k].from]);
    double value = likelihood.at(rates());
    for (std::size_t k = 0; k < edges.size(); ++k) {
      const Transition& edge = edges[k];
      double slope = likelihood.slope(edge.from, edge.to);
      if (!usual_rates.empty()) {
        value += prior_jumps * (std::log(edge.rate) - edge.rate / usual_rates[k]);
        slope += prior_jumps * (1 / edge.rate - 1 / usual_rates[k]);
      }
      if (gradient != nullptr) gradient[k] = slope * x[k] / (2 * times[edge.from]);
    }
    return value;
  }

  /// By L-BFGS, in rounds between which the scales and the law of first phases follow the fit.
  void climb(int rounds, int steps, double tolerance) {
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> owner(nlopt_create(NLOPT_LD_LBFGS, edges.size()),
                                                                  nlopt_destroy);
    optimiser_ = owner.get();
    nlopt_set_max_objective(
        optimiser_,
        [](unsigned /*count*/, const double* x, double* gradient, void* data) {
          auto& search = *static_cast<RateSearch*>(data);
          if (search.callbacks_.interrupted()) nlopt_force_stop(search.optimiser_);
          const double value = search.value_at(x, gradient);
          if (value > search.best_value_) search.best_ = Eigen::Map<const Column>(x, search.best_.size());
          search.best_value_ = std::max(search.best_value_, value);
          return value;
        },
        this);
    nlopt_set_ftol_abs(optimiser_, tolerance);
    nlopt_set_maxeval(optimiser_, steps);
    nlopt_set_vector_storage(optimiser_, 30);
    for (int round = 0; round < rounds; ++round) {
      rescale();
      Column high(edges.size());
      for (std::size_t k = 0; k < edges.size(); ++k) high[k] = 2 * std::sqrt(fastest_ * times[edges[k].from]);
      const Column low = usual_rates.empty() ? Column(-high) : Column(high * 1e-9);
      nlopt_set_lower_bounds(optimiser_, low.data());
      nlopt_set_upper_bounds(optimiser_, high.data());
      Column x = best_ = place().cwiseMin(high).cwiseMax(low);
      double reached = best_value_ = -INFINITY;
      // At the peak its line search may fail for rounding, so the best point is kept apart from its verdict.
      nlopt_optimize(optimiser_, x.data(), &reached);
      callbacks_.stop_if_interrupted();
      value_at(best_.data(), nullptr);
    }
  }

  [[nodiscard]] PhaseFit result() {
    const Matrix matrix = rates();
    PhaseFit fit{phases_, {}, {}, edges, likelihood.at(matrix), static_cast<double>(edges.size())};
    for (Index phase = 0; phase < matrix.rows(); ++phase) {
      fit.exit_rates.push_back(matrix.row(phase).sum());
      fit.visits.push_back(fit.exit_rates.back() * likelihood.times[phase]);
    }
    return fit;
  }

  /// With phases, each rate gets this share of a made-up jump at its usual rate, so that no phase is cut off.
  static constexpr double prior_jumps = 0.01;
  SnapshotLikelihood likelihood;
  std::vector<Transition> edges;
  std::vector<double> usual_rates;
  Column times;

 private:
  void rescale() {
    times = likelihood.times.cwiseMax(1 / fastest_);
    for (Index first = 0; first < times.size(); first += static_cast<Index>(phases_))
      likelihood.first_phases.segment(first, phases_) =
          times.segment(first, phases_) / times.segment(first, phases_).sum();
  }

  std::size_t phases_;
  const Callbacks& callbacks_;
  double fastest_;
  nlopt_opt optimiser_ = nullptr;
  Column best_;
  double best_value_ = -INFINITY;
};

/// How far the log likelihood falls at the ends of an interval.
double allowed_fall(double confidence) { return std::pow(boost::math::erf_inv(confidence), 2); }

}  // namespace

PhaseFit fit_snapshots(const Log& log, const LogCounts& counts, const std::vector<State>& kept,
                       const Callbacks& callbacks) {
  const auto is_kept = [&](State state) { return std::binary_search(kept.begin(), kept.end(), state); };
  std::vector<Transition> start;
  for (State from = 0; from < log.names.size(); ++from) {
    for (State to = 0; to < log.names.size(); ++to) {
      const auto seen = counts.jumps.find({from, to});
      if (from != to && (is_kept(to) || !is_kept(from)))
        start.push_back(
            {from, to,
             (seen == counts.jumps.end() ? 0.05 : static_cast<double>(seen->second)) / counts.times[from]});
    }
  }
  RateSearch search(log, 1, std::move(start), callbacks);
  search.climb(3, 500, 1e-13);
  constexpr double fewest_jumps = 1e-4;
  std::erase_if(search.edges,
                [&](const Transition& edge) { return edge.rate * search.times[edge.from] < fewest_jumps; });
  PhaseFit fit = search.result();
  if (search.likelihood.at(search.rates() * far_faster) > fit.log_likelihood - allowed_fall(0.95))
    refuse(
        "each snapshot tells nothing of the next, so they are too few, or too far apart to show the rates; "
        "poll faster, or for longer");
  return fit;
}

PhaseFit fit_snapshot_phases(const Log& log, const PhaseFit& plain, std::size_t phases,
                             const Callbacks& callbacks) {
  PhaseFit best{.log_likelihood = -INFINITY};
  const auto count = static_cast<State>(phases);
  // A state's phases start at speeds that span this factor.
  for (const double spread : {10.0, 200.0}) {
    std::vector<Transition> start;
    std::vector<double> usual;
    for (const Transition& edge : plain.rates) {
      for (State pair = 0; pair < count * count; ++pair) {
        const State from = pair / count;
        usual.push_back(edge.rate / count);
        start.push_back({edge.from * count + from, edge.to * count + pair % count,
                         usual.back() * std::pow(spread, 0.5 - from / (count - 1.0))});
      }
    }
    RateSearch search(log, phases, std::move(start), callbacks);
    search.usual_rates = std::move(usual);
    search.climb(4, 80, 1e-4);
    if (PhaseFit fit = search.result(); fit.log_likelihood > best.log_likelihood) best = std::move(fit);
  }
  best.parameters = plain.parameters * count * count;
  return best;
}

// The variance of an x is 1 if every jump is seen. More makes the log worth a shorter one in which they are,
// and the interval is that of a Poisson count in so much time.
std::vector<RateInterval> snapshot_intervals(const Log& log, const PhaseFit& plain, double confidence,
                                             const Callbacks& callbacks) {
  RateSearch search(log, 1, plain.rates, callbacks);
  const Matrix rates = search.rates();
  const Column peak = search.place();
  const Index size = peak.size();
  Eigen::MatrixXd curvature(size, size);
  constexpr double step = 1e-4;
  Column at_peak(size);
  search.value_at(peak.data(), at_peak.data());
  for (Index k = 0; k < size; ++k) {
    callbacks.stop_if_interrupted();
    const Column moved = peak + step * Column::Unit(size, k);
    search.value_at(moved.data(), curvature.col(k).data());
    curvature.col(k) = (at_peak - curvature.col(k)) / step;
  }
  const Eigen::LLT<Eigen::MatrixXd> factors((curvature + curvature.transpose()) / 2);
  std::vector<RateInterval> intervals;
  for (Index k = 0; k < size; ++k) {
    callbacks.stop_if_interrupted();
    const Transition& edge = plain.rates[k];
    RateInterval interval{0, INFINITY};
    if (factors.info() == Eigen::Success) {
      const double time = search.times[edge.from] / factors.solve(Column::Unit(size, k))[k];
      interval = rate_interval(edge.rate * time, time, false, confidence);
    }
    Matrix faster = rates;
    faster(edge.from, edge.to) *= far_faster;
    faster(edge.to, edge.from) *= far_faster;
    if (edge.rate * log.poll_spacing > 1 / far_faster &&
        search.likelihood.at(faster) > plain.log_likelihood - allowed_fall(confidence))
      interval.upper = INFINITY;
    intervals.push_back(interval);
  }
  return intervals;
}

}  // namespace freshsim::analytic
