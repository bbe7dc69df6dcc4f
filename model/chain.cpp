#include "model/chain.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <unordered_map>

#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "model/time_unit.hpp"

namespace freshsim {
namespace {

std::string listed(std::span<const State> states, std::span<const std::string> names) {
  std::vector<std::string> chosen;
  for (const State state : states) chosen.push_back(names[state]);
  return some_of(chosen);
}

bool are_numbers(const std::vector<std::string>& names) {
  return std::all_of(names.begin(), names.end(),
                     [](const std::string& name) { return std::all_of(name.begin(), name.end(), is_digit); });
}

/// Once transient states are set aside, a position no longer tells which state is meant.
void check_same_states(const Chain& chain, const Chain& model) {
  if (chain.set_aside() == model.set_aside()) return;
  const auto is_renumbered = [](const Chain& one) {
    return !one.set_aside().empty() && are_numbers(one.names());
  };
  if (!is_renumbered(chain) && !is_renumbered(model)) return;
  const bool both_lost = !chain.set_aside().empty() && !model.set_aside().empty();
  if (!both_lost && std::set(chain.names().begin(), chain.names().end()) ==
                        std::set(model.names().begin(), model.names().end()))
    return;
  refuse(
      "it keeps the states {}, and the source keeps {}, since different ones are transient; give both the "
      "same states",
      some_of(chain.names()), some_of(model.names()));
}

}  // namespace

std::vector<std::string> numbered_names(std::size_t count, std::size_t first) {
  std::vector<std::string> names(count);
  for (std::size_t i = 0; i < count; ++i) names[i] = std::to_string(first + i);
  return names;
}

std::vector<State> sole_closed_class(const RateGraph& graph, std::span<const std::string> names) {
  if (graph.size() < 2) refuse("a chain needs two or more states, and this has {}; add states", graph.size());
  std::vector<State> absorbing;
  for (State state = 0; state < graph.size(); ++state) {
    if (graph.jumps(state).empty()) absorbing.push_back(state);
  }
  if (!absorbing.empty()) {
    refuse("no rate leaves the absorbing state{} {}; give every state a way out",
           absorbing.size() > 1 ? "s" : "", listed(absorbing, names));
  }
  const auto& classes = graph.closed_classes();
  if (classes.size() > 1) {
    refuse(
        "the chain is reducible, with {} closed classes such as {{{}}} and {{{}}}; join them or study each "
        "on its own",
        classes.size(), listed(classes[0], names), listed(classes[1], names));
  }
  return classes.front();
}

Chain::Chain(RateGraph graph, std::vector<std::string> names, std::vector<State> set_aside,
             std::vector<std::string> transient_names)
    : RateGraph(std::move(graph)),
      names_(names.empty() ? numbered_names(size()) : std::move(names)),
      set_aside_(std::move(set_aside)),
      transient_names_(std::move(transient_names)) {
  if (names_.size() != size()) refuse("{} names for {} states; give one for each", names_.size(), size());
  for (State from = 0; from < size(); ++from) {
    key_ = key_.with(jumps(from).size());
    for (const Jump& jump : jumps(from)) {
      if (!(jump.rate >= limits::smallest_rate && jump.rate <= limits::largest_rate)) {
        refuse("the rate from {} to {} is {}, past the limits {} and {}; change the unit of time or drop it",
               in_quotes(name(from)), in_quotes(name(jump.to)), jump.rate, limits::smallest_rate,
               limits::largest_rate);
      }
      key_ = key_.with(jump.to).with_real(jump.rate);
    }
  }
  if (sole_closed_class(*this, names_).size() != size()) {
    refuse("the chain has transient states; remove them or add a way back to them");
  }
}

void Chain::count_in_slots() {
  is_discrete_ = true;
  if (largest_exit_rate() <= 1 + 1e-12) return;
  std::vector<Transition> scaled = transitions();
  for (Transition& edge : scaled) edge.rate /= std::max(1.0, exit_rate(edge.from));
  const Chain within(RateGraph(size(), scaled));
  static_cast<RateGraph&>(*this) = static_cast<const RateGraph&>(within);
  key_ = within.key_;
}

void Chain::count_in(const std::string& unit, const Callbacks& callbacks) {
  const double factor = time_factor(time_unit_, unit, callbacks);
  time_unit_ = unit;
  if (factor == 1 || is_discrete_) return;
  std::vector<Transition> scaled = transitions();
  for (Transition& edge : scaled) edge.rate /= factor;
  const Chain converted(RateGraph(size(), scaled), names_);
  static_cast<RateGraph&>(*this) = static_cast<const RateGraph&>(converted);
  key_ = converted.key_;
}

std::uint64_t Chain::period() const {
  if (!is_discrete_) return 1;
  // Two walks to a state differ in length by a multiple of the period.
  std::vector<std::int64_t> depth(size(), -1);
  std::vector<State> found{0};
  depth[0] = 0;
  std::int64_t divisor = 0;
  for (std::size_t next = 0; next < found.size() && divisor != 1; ++next) {
    const State from = found[next];
    if (stay(from) > 0) return 1;
    for (const Jump& jump : jumps(from)) {
      if (depth[jump.to] < 0) {
        depth[jump.to] = depth[from] + 1;
        found.push_back(jump.to);
      }
      divisor = std::gcd(divisor, depth[from] + 1 - depth[jump.to]);
    }
  }
  return static_cast<std::uint64_t>(divisor);
}

void Chain::set_labels(const std::vector<std::string>& by_state, const std::vector<std::string>& order) {
  if (by_state.size() != size())
    refuse("there are {} labels for {} states; give one for each", by_state.size(), size());
  std::vector<std::string> known = order;
  std::unordered_map<std::string_view, State> numbers;
  for (const std::string& label : order) numbers.emplace(label, numbers.size());
  std::vector<State> labels;
  for (const std::string& label : by_state) {
    if (label.empty())
      refuse("the state {} has no label; give every state one", in_quotes(name(labels.size())));
    const auto [entry, is_new] = numbers.emplace(label, numbers.size());
    if (is_new) known.push_back(label);
    labels.push_back(entry->second);
  }
  const std::set<State> used(labels.begin(), labels.end());
  if (used.size() == 1)
    refuse("every state has the label {}, so there is nothing to estimate; give two or more labels",
           in_quotes(by_state[0]));
  if (used.size() < known.size())
    refuse("of the labels {}, some have no state; remove those", some_of(known));
  labels_ = std::move(labels);
  label_names_ = std::move(known);
}

std::vector<std::string> Chain::labels_by_state() const {
  std::vector<std::string> labels;
  labels.reserve(size());
  for (State state = 0; state < size(); ++state) labels.push_back(label_names()[label(state)]);
  return labels;
}

Chain Chain::with_rates(std::span<const Transition> transitions) const {
  Chain result(RateGraph(size(), transitions), names_);
  result.time_unit_ = time_unit_;
  result.labels_ = labels_;
  result.label_names_ = label_names_;
  if (is_discrete_) result.count_in_slots();
  return result;
}

Chain Chain::with_states(RateGraph graph, const std::vector<std::string>& labels) const {
  Chain result(std::move(graph));
  if (has_labels()) result.set_labels(labels);
  if (is_discrete_) result.count_in_slots();
  return result;
}

std::vector<State> positions_in(const std::vector<std::string>& model,
                                const std::vector<std::string>& names) {
  if (names.size() != model.size()) {
    refuse("it has {} states and the source has {}; give both the same states", names.size(), model.size());
  }
  std::unordered_map<std::string_view, State> unused;
  for (State state = 0; state < model.size(); ++state) unused[model[state]] = state;
  const auto numbered = [](const std::vector<std::string>& list) {
    return list == numbered_names(list.size(), 0) || list == numbered_names(list.size(), 1);
  };
  std::vector<State> positions;
  for (const std::string& name : names) {
    if (const auto found = unused.extract(name)) {
      positions.push_back(found.mapped());
      continue;
    }
    if (!numbered(names) && !numbered(model))
      refuse("the source has no state {}; use the same names in both, or none", in_quotes(name));
    positions.resize(names.size());
    std::iota(positions.begin(), positions.end(), 0);
    break;
  }
  return positions;
}

Chain aligned_with(const Chain& chain, const Chain& model) {
  check_same_states(chain, model);
  const std::vector<State> position = positions_in(model.names(), chain.names());
  std::vector<Transition> transitions = chain.transitions();
  for (Transition& t : transitions) t = {position[t.from], position[t.to], t.rate};
  for (State state = 0; chain.has_labels() && state < chain.size(); ++state) {
    if (!model.has_labels() ||
        chain.label_names()[chain.label(state)] != model.label_names()[model.label(position[state])])
      refuse("it labels the state {} otherwise than the source does; give both the same labels, or it none",
             in_quotes(chain.name(state)));
  }
  return model.with_rates(transitions);
}

}  // namespace freshsim
