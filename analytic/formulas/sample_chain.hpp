#pragma once

#include <functional>
#include <map>

#include "analytic/flow/matrix.hpp"
#include "analytic/markov/analysis.hpp"
#include "model/scenario.hpp"

namespace freshsim::analytic {

/// The chain that runs from sample to sample under a policy. Its states are those of the source, with the
/// poller's memory if it has one.
class SampleChain {
 public:
  /// Both must outlive this.
  SampleChain(Analysis& source, const Scenario& scenario);

  [[nodiscard]] const std::vector<CycleKind>& starts() const { return starts_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index number_of(const CycleKind& start) const {
    return number_of(start.state, start.observed, start.repeats);
  }
  /// About the multiplications of `for_each_start`.
  [[nodiscard]] double work() const;
  /// Calls `visit` with the place of each start, and the law of the state of this chain that follows it.
  void for_each_start(const std::function<void(std::size_t, const Row&)>& visit) const;

 private:
  [[nodiscard]] std::size_t place_of(State state, State reading, std::uint32_t repeats) const {
    return state * memories_ + (memories_ > 1 ? scenario_.policy().first_kind(reading, repeats) : 0);
  }
  [[nodiscard]] Index number_of(State state, State reading, std::uint32_t repeats) const {
    return numbers_[place_of(state, reading, repeats)];
  }

  Analysis& source_;
  const Scenario& scenario_;
  std::vector<CycleKind> starts_;
  std::map<double, std::vector<std::size_t>> by_rate_;
  std::size_t memories_;
  std::vector<Index> numbers_;
  Index size_ = 0;
};

}  // namespace freshsim::analytic
