#include "analytic/flow/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>

#include "analytic/flow/block_reduction.hpp"

namespace freshsim::analytic {

template <class Real>
class Elimination {
 public:
  struct Link {
    State state;
    Real rate;
  };
  /// A state that has been removed, with its links to those that were left at the time.
  struct Pivot {
    State state;
    Real exit;
    std::vector<Link> from;    ///< Their rates into it, over its exit rate.
    std::vector<Link> onward;  ///< Its rates to them. They are kept only where the chain leaks.
  };

  /// There are no leaks, or one for each state.
  Elimination(const Inflows<Real>& chain, std::vector<Real> leaks)
      : out_(chain.size()),
        in_(chain.size()),
        is_gone_(chain.size()),
        place_(chain.size()),
        leaks_(std::move(leaks)) {
    for (State to = 0; to < chain.size(); ++to) {
      for (const auto& entry : chain.into(to)) {
        out_[entry.from].push_back({to, entry.rate});
        in_[to].push_back(entry.from);
      }
      in_degree_.push_back(in_[to].size());
    }
    for (State state = 0; state < chain.size(); ++state) queue_.emplace(cost(state), state);
  }

  [[nodiscard]] std::size_t states_left() const { return out_.size() - pivots.size(); }
  [[nodiscard]] bool is_gone(State state) const { return is_gone_[state]; }
  [[nodiscard]] std::span<const Link> links(State state) const { return out_[state]; }
  /// A bound on the transitions that removing the state adds.
  [[nodiscard]] std::size_t cost(State state) const { return in_degree_[state] * out_[state].size(); }

  State cheapest() {
    while (is_gone_[queue_.top().second] || queue_.top().first != cost(queue_.top().second)) queue_.pop();
    return queue_.top().second;
  }

  /// Fails if nothing leaves the state, or too little for floating point.
  bool remove(State state) {
    Pivot& pivot = pivots.emplace_back(
        Pivot{state, leaks_.empty() ? 0 : leaks_[state], {}, std::exchange(out_[state], {})});
    is_gone_[state] = true;
    for (const Link& link : pivot.onward) {
      if (leaks_.empty() && link.rate < std::numeric_limits<Real>::min()) return false;
      pivot.exit += link.rate;
      --in_degree_[link.state];
    }
    if (!(pivot.exit > 0)) return false;
    for (const State from : std::exchange(in_[state], {})) {
      if (!is_gone_[from]) pivot.from.push_back({from, reroute(from, pivot)});
    }
    for (const Link& link : pivot.from) queue_.emplace(cost(link.state), link.state);
    for (const Link& link : pivot.onward) queue_.emplace(cost(link.state), link.state);
    if (leaks_.empty()) pivot.onward = std::vector<Link>();
    return true;
  }

  std::vector<Pivot> pivots;
  double work = 0;
  std::size_t fill = 0;  ///< The transitions that have been added.

 private:
  /// Returns the rate into the pivot, over its exit rate.
  Real reroute(State from, const Pivot& through) {
    std::vector<Link>& row = out_[from];
    for (std::size_t k = 0; k < row.size(); ++k) place_[row[k].state] = k;
    const Real share = row[place_[through.state]].rate / through.exit;
    for (const Link& exit : through.onward) {
      const std::size_t k = place_[exit.state];
      if (k < row.size() && row[k].state == exit.state) {
        row[k].rate += share * exit.rate;
      } else if (exit.state != from) {
        row.push_back({exit.state, share * exit.rate});
        in_[exit.state].push_back(from);
        ++in_degree_[exit.state];
        ++fill;
      }
    }
    if (!leaks_.empty()) leaks_[from] += share * leaks_[through.state];
    row[place_[through.state]] = row.back();
    row.pop_back();
    work += static_cast<double>(row.size() + through.onward.size());
    return share;
  }

  using Candidate = std::pair<std::size_t, State>;
  std::vector<std::vector<Link>> out_;
  std::vector<std::vector<State>> in_;
  std::vector<std::size_t> in_degree_;
  std::vector<bool> is_gone_;
  std::vector<std::size_t> place_;
  std::vector<Real> leaks_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
};

namespace {

/// New transitions may take this much memory, in entries of 32 bytes.
constexpr std::size_t most_fill = 20'000'000;

/// Dense algebra takes over between these sizes, once the cheapest state costs this share of a dense one.
constexpr std::size_t least_dense = 200;
constexpr std::size_t most_dense = 6000;
constexpr double dense_share = 0.002;

/// Sets the logarithms of the law of the states that are left. Fails where a double lacks the range.
bool solve_densely(const Elimination<Extended>& elimination, std::vector<Extended>& logs,
                   const Callbacks& callbacks) {
  constexpr double least = 1e-250;
  std::vector<State> left;
  std::vector<Index> place(logs.size());
  for (State state = 0; state < logs.size(); ++state) {
    place[state] = std::ssize(left);
    if (!elimination.is_gone(state)) left.push_back(state);
  }
  Matrix rates = Matrix::Zero(std::ssize(left), std::ssize(left));
  for (Index k = 0; k < rates.rows(); ++k) {
    for (const auto& link : elimination.links(left[k]))
      rates(k, place[link.state]) = static_cast<double>(link.rate);
  }
  const Column exits = rates.rowwise().sum();
  rates.array().colwise() /= exits.array();
  const Row flows = BlockReduction(std::move(rates), callbacks).stationary();
  if (flows.size() == 0 || exits.minCoeff() < least) return false;
  for (Index k = 0; k < flows.size(); ++k)
    logs[left[k]] = std::log(Extended{flows[k]}) - std::log(Extended{exits[k]});
  return true;
}

}  // namespace

std::vector<Extended> law_by_elimination(const Inflows<Extended>& chain, double most_work,
                                         const Callbacks& callbacks) {
  Elimination<Extended> elimination(chain, {});
  std::vector<Extended> logs(chain.size());
  for (bool may_be_dense = true; elimination.states_left() > 1;) {
    const State state = elimination.cheapest();
    const std::size_t left = elimination.states_left();
    if (elimination.cost(state) > 1000) callbacks.stop_if_interrupted();
    if (may_be_dense && left > least_dense && left <= most_dense &&
        static_cast<double>(elimination.cost(state)) > dense_share * std::pow(left, 2)) {
      if (solve_densely(elimination, logs, callbacks)) break;
      may_be_dense = false;
    }
    if (!elimination.remove(state) || elimination.work > most_work || elimination.fill > most_fill) return {};
  }
  // pi_k is the sum of pi_i q_ik / q_k over the states i that outlasted k.
  for (auto pivot = elimination.pivots.rbegin(); pivot != elimination.pivots.rend(); ++pivot) {
    Extended top = -INFINITY;
    for (const auto& link : pivot->from) top = std::max(top, logs[link.state]);
    Extended sum = 0;
    for (const auto& link : pivot->from) sum += std::exp(logs[link.state] - top) * link.rate;
    logs[pivot->state] = top + std::log(sum);
  }
  return law_from_logarithms(std::move(logs));
}

std::vector<Extended> law_from_logarithms(std::vector<Extended> logarithms) {
  const Extended top = *std::max_element(logarithms.begin(), logarithms.end());
  for (Extended& value : logarithms) value = std::exp(value - top);
  const Extended total = std::accumulate(logarithms.begin(), logarithms.end(), Extended{0});
  if (!std::isfinite(total)) return {};
  for (Extended& value : logarithms) value /= total;
  return logarithms;
}

Absorption::Absorption(std::span<const Transition> moves, std::vector<double> leaks)
    : Absorption(attempted(moves, std::move(leaks), INFINITY)) {
  if (result_ != Result::solved) throw AccuracyError("source and monitor can stay out of step for good");
}

Absorption Absorption::attempted(std::span<const Transition> moves, std::vector<double> leaks,
                                 double most_work) {
  const Inflows<double> chain = inflows_of<double>(RateGraph(leaks.size(), moves));
  auto elimination = std::make_shared<Elimination<double>>(chain, std::move(leaks));
  Absorption made;
  while (elimination->states_left() > 0 && made.result_ == Result::solved) {
    if (!elimination->remove(elimination->cheapest())) made.result_ = Result::never_leaks;
    if (elimination->work > most_work || (std::isfinite(most_work) && elimination->fill > most_fill))
      made.result_ = Result::too_much_work;
  }
  made.elimination_ = std::move(elimination);
  return made;
}

Matrix Absorption::solve(Matrix sides) const {
  const auto& pivots = elimination_->pivots;
  for (const auto& pivot : pivots) {
    for (const auto& link : pivot.from) sides.row(link.state) += link.rate * sides.row(pivot.state);
  }
  for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
    for (const auto& link : pivot->onward) sides.row(pivot->state) += link.rate * sides.row(link.state);
    sides.row(pivot->state) /= pivot->exit;
  }
  return sides;
}

}  // namespace freshsim::analytic
