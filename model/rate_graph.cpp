#include <algorithm>
#include <limits>
#include <numeric>

#include "model/chain.hpp"

namespace freshsim {
namespace {

constexpr State unset = std::numeric_limits<State>::max();

/// Tarjan's strongly connected components, with an explicit stack: paths can be a million states long.
/// Each state is labelled with the root of its component.
std::vector<State> components(const RateGraph& graph) {
  std::vector<State> order(graph.size(), unset);
  std::vector<State> low(graph.size());
  std::vector<State> component(graph.size(), unset);
  std::vector<State> open;
  std::vector<std::pair<State, std::size_t>> path;
  State visited = 0;
  const auto enter = [&](State state) {
    order[state] = low[state] = visited++;
    open.push_back(state);
    path.emplace_back(state, 0);
    for (const Jump& jump : graph.jumps(state)) __builtin_prefetch(&order[jump.to]);
  };
  for (State root = 0; root < graph.size(); ++root) {
    if (order[root] == unset) enter(root);
    while (!path.empty()) {
      const State state = path.back().first;
      if (const auto jumps = graph.jumps(state); path.back().second < jumps.size()) {
        const State next = jumps[path.back().second++].to;
        if (order[next] == unset) {
          enter(next);
        } else {
          low[state] = std::min(low[state], order[next]);
        }
        continue;
      }
      path.pop_back();
      if (!path.empty()) low[path.back().first] = std::min(low[path.back().first], low[state]);
      for (const bool is_root = low[state] == order[state]; is_root && component[state] == unset;) {
        component[open.back()] = state;
        order[open.back()] = unset - 1;  // Too high to lower any link.
        open.pop_back();
      }
    }
  }
  return component;
}

std::vector<std::vector<State>> find_closed_classes(const RateGraph& graph) {
  const std::vector<State> component = components(graph);
  std::vector<bool> leaks(graph.size());
  const bool several =
      std::adjacent_find(component.begin(), component.end(), std::not_equal_to()) != component.end();
  for (State from = 0; several && from < graph.size(); ++from) {
    for (const Jump& jump : graph.jumps(from)) {
      if (component[jump.to] != component[from]) leaks[component[from]] = true;
    }
  }
  std::vector<std::vector<State>> classes;
  std::vector<State> position(graph.size(), unset);
  for (State state = 0; state < graph.size(); ++state) {
    const State root = component[state];
    if (leaks[root]) continue;
    if (position[root] == unset) {
      position[root] = static_cast<State>(classes.size());
      classes.emplace_back();
    }
    classes[position[root]].push_back(state);
  }
  return classes;
}

}  // namespace

RateGraph::RateGraph(std::size_t size, std::span<const Transition> transitions)
    : first_(size + 1), exit_rates_(size) {
  const auto counts = [](const Transition& t) { return t.from != t.to && t.rate != 0; };
  std::vector<std::size_t> end(size + 1);
  for (const Transition& t : transitions) end[t.from + 1] += counts(t) ? 1 : 0;
  std::partial_sum(end.begin(), end.end(), end.begin());
  jumps_.resize(end.back());
  for (const Transition& t : transitions) {
    if (counts(t)) jumps_[end[t.from]++] = {t.to, t.rate};
  }
  std::size_t kept = 0;
  for (std::size_t from = 0; from < size; ++from) {
    const std::span row(jumps_.data() + (from == 0 ? 0 : end[from - 1]), jumps_.data() + end[from]);
    const auto is_before = [](const Jump& a, const Jump& b) {
      return a.to != b.to ? a.to < b.to : a.rate < b.rate;
    };
    if (!std::ranges::is_sorted(row, is_before)) std::ranges::sort(row, is_before);
    for (const Jump jump : row) {
      exit_rates_[from] += jump.rate;
      if (kept > first_[from] && jumps_[kept - 1].to == jump.to) {
        jumps_[kept - 1].rate += jump.rate;
      } else {
        jumps_[kept++] = jump;
      }
    }
    first_[from + 1] = kept;
  }
  jumps_.resize(kept);
  closed_classes_ = find_closed_classes(*this);
}

double RateGraph::rate(State from, State to) const {
  const auto row = jumps(from);
  const auto found = std::partition_point(row.begin(), row.end(), [&](const Jump& j) { return j.to < to; });
  return found != row.end() && found->to == to ? found->rate : 0;
}

double RateGraph::largest_exit_rate() const {
  return *std::max_element(exit_rates_.begin(), exit_rates_.end());
}

std::vector<Transition> RateGraph::transitions() const {
  std::vector<Transition> all;
  all.reserve(jumps_.size());
  for (State from = 0; from < size(); ++from) {
    for (const Jump& jump : jumps(from)) all.push_back({from, jump.to, jump.rate});
  }
  return all;
}

}  // namespace freshsim
