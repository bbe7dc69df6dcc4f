#include "analytic/formulas/sample_chain.hpp"

#include "analytic/formulas/next_samples.hpp"

namespace freshsim::analytic {

SampleChain::SampleChain(Analysis& source, const Scenario& scenario)
    : source_(source),
      scenario_(scenario),
      starts_(scenario.starts(source.chain())),
      memories_(scenario.policy().counts_repeats() ? scenario.first_kind(source.chain().label_count()) : 1),
      numbers_(source.chain().size() * memories_, -1) {
  for (std::size_t k = 0; k < starts_.size(); ++k) {
    by_rate_[starts_[k].rate].push_back(k);
    Index& number = numbers_[place_of(starts_[k].state, starts_[k].observed, starts_[k].repeats)];
    if (number < 0) number = size_++;
  }
}

double SampleChain::work() const {
  double solves = 0;
  for (const Duration part :
       {scenario_.poller().gap(1), scenario_.channel.reply(), scenario_.channel.query()})
    solves += part.shape == std::floor(part.shape) ? 0 : 150;
  return std::max(solves, 1.0) * static_cast<double>(by_rate_.size()) * std::pow(source_.chain().size(), 3);
}

void SampleChain::for_each_start(const std::function<void(std::size_t, const Row&)>& visit) const {
  const Chain& chain = source_.chain();
  const Noise& noise = scenario_.channel.noise;
  std::vector<std::vector<State>> readings;
  for (State state = 0; memories_ > 1 && state < chain.size(); ++state)
    readings.push_back(noise.readings(chain.label(state)));
  Row next(size_);
  for (const auto& [rate, group] : by_rate_) {
    source_.callbacks().stop_if_interrupted();
    std::vector<State> states;
    for (const std::size_t k : group) {
      if (states.empty() || states.back() != starts_[k].state) states.push_back(starts_[k].state);
    }
    const Matrix rows = next_samples(source_.dynamics(), scenario_, rate, states);
    for (const std::size_t k : group) {
      const auto law = rows.row(std::ranges::lower_bound(states, starts_[k].state) - states.begin());
      next.setZero();
      if (memories_ == 1) next = law;
      for (State state = 0; state < readings.size(); ++state) {
        for (const State reading : readings[state])
          next[number_of(state, reading, scenario_.policy().repeats_after(starts_[k], reading))] +=
              law[state] * noise.chance(chain.label(state), reading);
      }
      visit(k, next);
    }
  }
}

}  // namespace freshsim::analytic
