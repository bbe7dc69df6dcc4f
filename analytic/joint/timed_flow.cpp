#include "analytic/joint/timed_flow.hpp"

#include <algorithm>
#include <numeric>

namespace freshsim::analytic {
namespace {

/// Each step of uniformisation adds a rounding error, and this many stay below 1e-10.
constexpr double most_steps = 2e5;
/// A multiplication in a dense product takes about this share of the time of one in a sparse product.
constexpr double dense_cost = 0.25;

Column exits_of(const TimedChain& chain) {
  Column exits = Eigen::Map<const Column>(chain.leaks.data(), static_cast<Index>(chain.leaks.size()));
  for (const Transition& move : chain.moves) exits[move.from] += move.rate;
  return exits;
}

struct Work {
  double sparse;
  double dense;
};

Work work_of(const TimedChain& chain) {
  const auto [mean, shape] = chain.timer;
  const auto size = static_cast<double>(chain.leaks.size());
  const double jumps = exits_of(chain).maxCoeff() * mean;
  const double steps = 20 + jumps + 10 * std::sqrt(jumps * (1 + jumps / shape)) + 50 * jumps / shape;
  const double products = chain.timer.is_fixed()
                              ? 25 + 3 * std::log2(size + jumps)
                              : 2 * std::log2(1 + shape) + (shape > std::floor(shape) ? 400 : 2);
  const double step =
      (static_cast<double>(chain.moves.size()) + 3 * size) * static_cast<double>(chain.starts.size() + 4);
  return {steps > most_steps ? INFINITY : steps * step, dense_cost * products * size * size * (size + 50)};
}

/// The law of the number of Poisson events, `mean` on average, in a gamma time of this shape.
std::vector<double> count_law(double mean, double shape) {
  const auto ratio = [&](std::size_t count) {
    const auto k = static_cast<double>(count);
    return mean / (k + 1) * (1 + k / shape) / (1 + mean / shape);
  };
  const auto mode = static_cast<std::size_t>(std::max(0.0, mean * (1 - 1 / shape)));
  std::vector<double> law(mode + 1, 1.0);
  for (std::size_t k = mode; k > 0; --k) law[k - 1] = law[k] / ratio(k - 1);
  while (law.size() < 20 || law.back() > 1e-22) law.push_back(law.back() * ratio(law.size() - 1));
  const double total = std::accumulate(law.begin(), law.end(), 0.0);
  for (double& chance : law) chance /= total;
  return law;
}

Flow by_uniformisation(const TimedChain& chain) {
  const Column exits = exits_of(chain);
  const double fastest = exits.maxCoeff();
  const Column stays = 1 - exits.array() / fastest;
  const std::vector<double> counts = count_law(fastest * chain.timer.mean, chain.timer.shape);
  std::vector<double> more(counts.size());
  std::exclusive_scan(counts.rbegin(), counts.rend(), more.rbegin(), 0.0);

  // A row for each state, so that a move acts on all the starts at once.
  Matrix now = Matrix::Zero(exits.size(), static_cast<Index>(chain.starts.size()));
  Flow flow{now, now};
  Matrix next = now;
  for (Index k = 0; k < now.cols(); ++k) now(chain.starts[k], k) = 1;
  for (std::size_t k = 0; k < counts.size(); ++k, now.swap(next)) {
    flow.end += counts[k] * now;
    flow.time += more[k] / fastest * now;
    next = stays.asDiagonal() * now;
    for (const Transition& move : chain.moves) next.row(move.to) += move.rate / fastest * now.row(move.from);
  }
  return {flow.end.transpose(), flow.time.transpose()};
}

Flow by_dense_algebra(const TimedChain& chain) {
  const auto size = static_cast<Index>(chain.leaks.size());
  Matrix rates = Matrix::Zero(size, size);
  for (const Transition& move : chain.moves) rates(move.from, move.to) += move.rate;
  const Flow flow = flow_over(rates, Eigen::Map<const Column>(chain.leaks.data(), size), chain.timer);
  return {flow.end(chain.starts, Eigen::indexing::all), flow.time(chain.starts, Eigen::indexing::all)};
}

}  // namespace

Flow timed_flow(const TimedChain& chain) {
  const Work work = work_of(chain);
  return work.sparse < work.dense ? by_uniformisation(chain) : by_dense_algebra(chain);
}

double flow_work(const TimedChain& chain) {
  const Work work = work_of(chain);
  return std::min(work.sparse, work.dense);
}

}  // namespace freshsim::analytic
