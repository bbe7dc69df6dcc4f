#include "analytic/formulas/sample_law.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "analytic/formulas/next_samples.hpp"
#include "analytic/markov/long_run.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// The states of the chain that runs from sample to sample: those of the source, with the poller's memory if
/// it has one.
class SampleChain {
 public:
  SampleChain(const Chain& chain, const Scenario& scenario, std::span<const CycleKind> starts)
      : chain_(chain), scenario_(scenario), remembers_(scenario.policy().counts_repeats()) {
    for (const CycleKind& start : starts) numbers_.try_emplace(key_of(start), numbers_.size());
  }

  [[nodiscard]] Index size() const { return static_cast<Index>(numbers_.size()); }
  [[nodiscard]] Index number_of(const CycleKind& start) const { return numbers_.at(key_of(start)); }

  /// Adds the chances that follow a start, from which the next sample finds the source in the law `next`.
  void add(const CycleKind& start, const Eigen::Ref<const Row>& next, Eigen::Ref<Matrix> chances) const {
    const Index from = number_of(start);
    if (!remembers_) {
      chances.row(from) += start.probability * next;
      return;
    }
    const Noise& noise = scenario_.channel.noise;
    for (State state = 0; state < chain_.size(); ++state) {
      for (const State reading : noise.readings(chain_.label(state))) {
        const Index to = numbers_.at({state, scenario_.policy().first_kind(
                                                 reading, scenario_.policy().repeats_after(start, reading))});
        chances(from, to) += start.probability * next[state] * noise.chance(chain_.label(state), reading);
      }
    }
  }

 private:
  [[nodiscard]] std::pair<State, std::size_t> key_of(const CycleKind& start) const {
    return {start.state, remembers_ ? scenario_.policy().first_kind(start.observed, start.repeats) : 0};
  }

  const Chain& chain_;
  const Scenario& scenario_;
  bool remembers_;
  std::map<std::pair<State, std::size_t>, Index> numbers_;
};

}  // namespace

bool has_sample_law(const Chain& chain, const Scenario& scenario) {
  if (scenario.is_pushed() || scenario.start_count(chain) > limits::cycle_starts) return false;
  if (!scenario.has_policy()) return true;
  const double memories = scenario.policy().counts_repeats() ? scenario.start_count(chain) : chain.size();
  return memories <= limits::dense_states && has_next_samples(scenario);
}

std::optional<std::vector<double>> sample_law(Analysis& source, const Scenario& scenario) {
  const Chain& chain = source.chain();
  if (!scenario.is_pushed() && !scenario.has_policy() && scenario.channel.noise.is_none())
    return source.stationary_law();
  if (!has_sample_law(chain, scenario) || (!scenario.has_policy() && !source.stationary_law()))
    return std::nullopt;
  const std::vector<CycleKind> starts = scenario.starts(chain);
  std::vector<double> shares;
  if (!scenario.has_policy()) {
    for (const CycleKind& start : starts)
      shares.push_back(source.stationary_law().value()[start.state] * start.probability);
    return shares;
  }
  std::map<double, std::vector<CycleKind>> by_rate;
  for (const CycleKind& start : starts) by_rate[start.rate].push_back(start);
  double solves = 0;
  for (const Duration part : {scenario.poller().gap(1), scenario.channel.reply(), scenario.channel.query()})
    solves += part.shape == std::floor(part.shape) ? 0 : 150;
  if (std::max(solves, 1.0) * static_cast<double>(by_rate.size()) * std::pow(chain.size(), 3) >
      limits::dense_work)
    return std::nullopt;

  const SampleChain samples(chain, scenario, starts);
  Matrix cycles = Matrix::Zero(samples.size(), LongRun::first_chance + samples.size());
  cycles.col(1).setOnes();
  for (const auto& [rate, group] : by_rate) {
    source.callbacks().stop_if_interrupted();
    std::vector<State> states;
    for (const CycleKind& start : group) {
      if (states.empty() || states.back() != start.state) states.push_back(start.state);
    }
    const Matrix rows = next_samples(source.dynamics(), scenario, rate, states);
    for (const CycleKind& start : group)
      samples.add(start, rows.row(std::ranges::lower_bound(states, start.state) - states.begin()),
                  cycles.rightCols(samples.size()));
  }
  const Row law = LongRun(cycles).shares;
  for (const CycleKind& start : starts) shares.push_back(law[samples.number_of(start)] * start.probability);
  return shares;
}

}  // namespace freshsim::analytic
