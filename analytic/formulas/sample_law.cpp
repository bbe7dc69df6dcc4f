#include "analytic/formulas/sample_law.hpp"

#include "analytic/formulas/next_samples.hpp"
#include "analytic/formulas/sample_chain.hpp"
#include "analytic/markov/long_run.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {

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
  std::vector<double> shares;
  if (!scenario.has_policy()) {
    for (const CycleKind& start : scenario.starts(chain))
      shares.push_back(source.stationary_law().value()[start.state] * start.probability);
    return shares;
  }
  const SampleChain samples(source, scenario);
  if (samples.work() > limits::dense_work) return std::nullopt;
  const std::vector<CycleKind>& starts = samples.starts();
  Matrix cycles = Matrix::Zero(samples.size(), LongRun::first_chance + samples.size());
  cycles.col(1).setOnes();
  samples.for_each_start([&](std::size_t k, const Row& next) {
    cycles.row(samples.number_of(starts[k])).tail(samples.size()) += starts[k].probability * next;
  });
  const Row law = LongRun(cycles).shares;
  for (const CycleKind& start : starts) shares.push_back(law[samples.number_of(start)] * start.probability);
  return shares;
}

}  // namespace freshsim::analytic
