#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/callbacks.hpp"
#include "model/hash.hpp"
#include "model/transition.hpp"

namespace freshsim {

/// A directed graph with rates, in compressed rows sorted by target.
class RateGraph {
 public:
  /// Repeated transitions add up. Self-loops and zero rates are left out.
  RateGraph(std::size_t size, std::span<const Transition> transitions);

  [[nodiscard]] State size() const { return static_cast<State>(first_.size() - 1); }
  [[nodiscard]] std::size_t transition_count() const { return jumps_.size(); }
  [[nodiscard]] std::span<const Jump> jumps(State from) const {
    return {jumps_.data() + first_[from], jumps_.data() + first_[from + 1]};
  }
  [[nodiscard]] double exit_rate(State from) const { return exit_rates_[from]; }
  /// The chance of staying for a slot, where the rates are chances.
  [[nodiscard]] double stay(State state) const {
    return exit_rate(state) > 1 - 1e-14 ? 0 : 1 - exit_rate(state);
  }
  [[nodiscard]] double rate(State from, State to) const;
  [[nodiscard]] double largest_exit_rate() const;
  [[nodiscard]] std::vector<Transition> transitions() const;

  /// The sets of states that reach each other and nothing else, each in ascending order.
  [[nodiscard]] const std::vector<std::vector<State>>& closed_classes() const { return closed_classes_; }
  bool operator==(const RateGraph&) const = default;

 private:
  std::vector<std::size_t> first_;
  std::vector<Jump> jumps_;
  std::vector<double> exit_rates_;
  std::vector<std::vector<State>> closed_classes_;
};

/// An irreducible Markov chain with two or more named states.
class Chain : public RateGraph {
 public:
  /// Refuses anything else. With no names, the states are "1" to "S".
  explicit Chain(RateGraph graph, std::vector<std::string> names = {}, std::vector<State> set_aside = {},
                 std::vector<std::string> transient_names = {});

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] const std::string& name(State state) const { return names_[state]; }
  /// Where the transient states stood among those that the user gave.
  [[nodiscard]] const std::vector<State>& set_aside() const { return set_aside_; }
  [[nodiscard]] const std::vector<std::string>& transient_names() const { return transient_names_; }

  /// In slots, each rate is the chance of that jump in a slot. The stationary law is the same under both
  /// readings.
  [[nodiscard]] bool is_discrete() const { return is_discrete_; }
  /// A state whose chances add up to more than one has them scaled down.
  void count_in_slots();
  /// The greatest common divisor of the times of return. It is 1 in continuous time.
  [[nodiscard]] std::uint64_t period() const;

  /// A matrix states an order of its states. A list of edges or a log only meets them in some order.
  [[nodiscard]] bool has_stated_order() const { return has_stated_order_; }
  void disown_order() { has_stated_order_ = false; }

  /// What the rates count in, if the chain's file says so.
  [[nodiscard]] const std::string& time_unit() const { return time_unit_; }
  void set_time_unit(std::string unit) { time_unit_ = std::move(unit); }
  /// Converts the rates to another unit, as `time_factor` does.
  void count_in(const std::string& unit, const Callbacks& callbacks);

  /// The monitor sees, and estimates, only a state's label. Without labels, each state is its own.
  [[nodiscard]] bool has_labels() const { return !labels_.empty(); }
  [[nodiscard]] State label(State state) const { return labels_.empty() ? state : labels_[state]; }
  [[nodiscard]] const std::vector<std::string>& label_names() const {
    return labels_.empty() ? names_ : label_names_;
  }
  [[nodiscard]] State label_count() const { return static_cast<State>(label_names().size()); }
  [[nodiscard]] std::vector<std::string> labels_by_state() const;
  /// One for each state. They are numbered as in `order`, and else by first appearance. Refuses a single
  /// label.
  void set_labels(const std::vector<std::string>& by_state, const std::vector<std::string>& order = {});
  /// A chain with other rates, and the same states and labels.
  [[nodiscard]] Chain with_rates(std::span<const Transition> transitions) const;

  /// A chain of the same kind on other, numbered states. They get these labels if this has any.
  [[nodiscard]] Chain with_states(RateGraph graph, const std::vector<std::string>& labels) const;
  /// Identifies the rates, whatever the states are called.
  [[nodiscard]] Key key() const { return key_; }
  bool operator==(const Chain&) const = default;

 private:
  std::vector<std::string> names_;
  std::vector<State> set_aside_;
  std::vector<std::string> transient_names_;
  std::vector<State> labels_;
  std::vector<std::string> label_names_;
  std::string time_unit_;
  bool is_discrete_ = false;
  bool has_stated_order_ = true;
  Key key_;
};

/// The names "first", "first + 1" and so on.
std::vector<std::string> numbered_names(std::size_t count, std::size_t first = 1);

/// The only closed class of `graph`; refuses absorbing states and several classes, naming them.
std::vector<State> sole_closed_class(const RateGraph& graph, std::span<const std::string> names);

/// Where each of `names` stands in `model`: by name, or by position if either is only numbered.
std::vector<State> positions_in(const std::vector<std::string>& model, const std::vector<std::string>& names);

/// `chain` with its states in the order of `model`'s, and its labels. Refuses one that keeps other states.
Chain aligned_with(const Chain& chain, const Chain& model);

}  // namespace freshsim
