#pragma once

#include <span>
#include <vector>

#include <functional>
#include "model/chain.hpp"

namespace freshsim {

struct RateChoice {
  double probability;
  double rate;
  bool operator==(const RateChoice&) const = default;
};

/// The query rate of a cycle, which runs from one query to the next, given the state just observed.
///
/// An observed state and one of its choices make a *kind* of cycle. Kinds are numbered state by state,
/// so where nothing is randomised the kind is the observed state.
class QueryPolicy {
 public:
  /// One rate everywhere.
  explicit QueryPolicy(double rate);
  /// A list of choices for each state. Refuses bad rates, and probabilities that do not sum to one.
  explicit QueryPolicy(const std::vector<std::vector<RateChoice>>& choices);
  static QueryPolicy per_state(std::span<const double> rates);

  [[nodiscard]] bool is_uniform() const { return first_.empty(); }
  [[nodiscard]] bool is_randomised() const { return !is_uniform() && choices_.size() + 1 > first_.size(); }
  [[nodiscard]] std::span<const RateChoice> choices(State observed) const {
    if (is_uniform()) return choices_;
    return {choices_.data() + first_[observed], choices_.data() + first_[observed + 1]};
  }
  [[nodiscard]] std::size_t first_kind(State observed) const {
    return is_uniform() ? observed : first_[observed];
  }
  [[nodiscard]] double rate(std::size_t kind) const { return choices_[is_uniform() ? 0 : kind].rate; }
  /// With each rate replaced by its image.
  [[nodiscard]] QueryPolicy mapped(const std::function<double(double)>& image) const;
  [[nodiscard]] Key key() const;
  /// Refuses a policy for another number of states.
  void check_fits(const Chain& chain) const;

 private:
  std::vector<std::size_t> first_;
  std::vector<RateChoice> choices_;
};

struct CycleKind {
  std::size_t index;
  State observed;
  double probability;
  double rate;
  State state = observed;  ///< That the source was in. Under labels, several share a kind.
};

}  // namespace freshsim
