#include "analytic/markov/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>

#include "analytic/markov/matrix.hpp"
#include "model/extended.hpp"

namespace freshsim::analytic {
namespace {

/// New transitions may take this much memory, in entries of 32 bytes.
constexpr std::size_t most_fill = 20'000'000;

/// Dense algebra takes over between these sizes, once the cheapest state costs this share of a dense one.
constexpr std::size_t least_dense = 200;
constexpr std::size_t most_dense = 6000;
constexpr double dense_share = 0.002;

struct Link {
  State state;
  Extended rate;
};

/// Removes states one at a time, and reroutes the paths through each.
class Elimination {
 public:
  explicit Elimination(const Inflows<Extended>& chain)
      : out_(chain.size()),
        in_(chain.size()),
        gone_(chain.size()),
        place_(chain.size()),
        logs_(chain.size()) {
    for (State to = 0; to < chain.size(); ++to) {
      for (const auto& entry : chain.into(to)) {
        out_[entry.from].push_back({to, entry.rate});
        in_[to].push_back(entry.from);
      }
      in_degree_.push_back(in_[to].size());
    }
    for (State state = 0; state < chain.size(); ++state) queue_.emplace(cost(state), state);
  }

  bool run(double most_work, const Callbacks& callbacks) {
    for (bool may_be_dense = true; order_.size() + 1 < out_.size();) {
      const auto [listed, state] = queue_.top();
      queue_.pop();
      if (gone_[state] || listed != cost(state)) continue;
      if (listed > 1000) callbacks.stop_if_interrupted();
      const std::size_t left = out_.size() - order_.size();
      if (may_be_dense && left > least_dense && left <= most_dense &&
          static_cast<double>(listed) > dense_share * std::pow(left, 2)) {
        if (solve_densely(callbacks)) return true;
        may_be_dense = false;
      }
      if (!remove(state) || work_ > most_work || fill_ > most_fill) return false;
    }
    return true;
  }

  /// pi_k is the sum of pi_i q_ik / q_k over the states that outlasted k.
  [[nodiscard]] std::vector<Extended> logarithms() const {
    std::vector<Extended> logs = logs_;
    for (auto state = order_.rbegin(); state != order_.rend(); ++state) {
      Extended top = -INFINITY;
      for (const Link& link : out_[*state]) top = std::max(top, logs[link.state]);
      Extended sum = 0;
      for (const Link& link : out_[*state]) sum += std::exp(logs[link.state] - top) * link.rate;
      logs[*state] = top + std::log(sum);
    }
    return logs;
  }

 private:
  /// A bound on the transitions that removing the state adds.
  [[nodiscard]] std::size_t cost(State state) const { return in_degree_[state] * out_[state].size(); }

  /// Of the states that are left. Fails where a double lacks the range.
  bool solve_densely(const Callbacks& callbacks) {
    constexpr double least = 1e-250;
    std::vector<State> left;
    for (State state = 0; state < out_.size(); ++state) {
      place_[state] = left.size();
      if (!gone_[state]) left.push_back(state);
    }
    Matrix rates = Matrix::Zero(std::ssize(left), std::ssize(left));
    for (Index k = 0; k < rates.rows(); ++k) {
      for (const Link& link : out_[left[k]])
        rates(k, static_cast<Index>(place_[link.state])) = static_cast<double>(link.rate);
    }
    const Column exits = rates.rowwise().sum();
    rates.array().colwise() /= exits.array();
    const Row flows = balance(std::move(rates), callbacks);
    if (!flows.allFinite() || flows.minCoeff() < least * flows.maxCoeff() || exits.minCoeff() < least)
      return false;
    for (Index k = 0; k < flows.size(); ++k)
      logs_[left[k]] = std::log(Extended{flows[k]}) - std::log(Extended{exits[k]});
    return true;
  }

  /// Leaves q_ik / q_k in the place of the state's row.
  bool remove(State state) {
    const std::vector<Link> exits = std::move(out_[state]);
    out_[state].clear();
    gone_[state] = true;
    order_.push_back(state);
    Extended pivot = 0;
    for (const Link& exit : exits) {
      if (exit.rate < std::numeric_limits<Extended>::min()) return false;
      pivot += exit.rate;
      --in_degree_[exit.state];
    }
    for (const State from : in_[state]) {
      if (!gone_[from]) out_[state].push_back({from, reroute(from, state, exits, pivot)});
    }
    in_[state] = {};
    for (const Link& link : out_[state]) queue_.emplace(cost(link.state), link.state);
    for (const Link& link : exits) queue_.emplace(cost(link.state), link.state);
    return true;
  }

  Extended reroute(State from, State through, std::span<const Link> exits, Extended pivot) {
    std::vector<Link>& row = out_[from];
    for (std::size_t k = 0; k < row.size(); ++k) place_[row[k].state] = k;
    const Extended share = row[place_[through]].rate / pivot;
    for (const Link& exit : exits) {
      const std::size_t k = place_[exit.state];
      if (k < row.size() && row[k].state == exit.state) {
        row[k].rate += share * exit.rate;
      } else if (exit.state != from) {
        row.push_back({exit.state, share * exit.rate});
        in_[exit.state].push_back(from);
        ++in_degree_[exit.state];
        ++fill_;
      }
    }
    row[place_[through]] = row.back();
    row.pop_back();
    work_ += static_cast<double>(row.size() + exits.size());
    return share;
  }

  using Candidate = std::pair<std::size_t, State>;
  std::vector<std::vector<Link>> out_;
  std::vector<std::vector<State>> in_;
  std::vector<std::size_t> in_degree_;
  std::vector<bool> gone_;
  std::vector<std::size_t> place_;
  std::vector<Extended> logs_;  ///< Of the law of the states that are not removed.
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
  std::vector<State> order_;
  double work_ = 0;
  std::size_t fill_ = 0;
};

}  // namespace

std::vector<Extended> law_by_elimination(const Inflows<Extended>& chain, double most_work,
                                         const Callbacks& callbacks) {
  Elimination elimination(chain);
  if (!elimination.run(most_work, callbacks)) return {};
  return law_from_logarithms(elimination.logarithms());
}

std::vector<Extended> law_from_logarithms(std::vector<Extended> logarithms) {
  const Extended top = *std::max_element(logarithms.begin(), logarithms.end());
  for (Extended& value : logarithms) value = std::exp(value - top);
  const Extended total = std::accumulate(logarithms.begin(), logarithms.end(), Extended{0});
  if (!std::isfinite(total)) return {};
  for (Extended& value : logarithms) value /= total;
  return logarithms;
}

}  // namespace freshsim::analytic
