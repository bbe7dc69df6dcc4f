#include "monitor/filter.hpp"

#include <algorithm>
#include <utility>

namespace freshsim::monitor {

FilterModel::FilterModel(const Chain& chain, std::vector<double> stationary_law, Noise sensor,
                         const Score& score)
    : chain_key(chain.key()),
      transitions(chain.transition_count()),
      propagator(chain),
      label_count(chain.label_count()),
      prior(std::move(stationary_law)),
      noise(std::move(sensor)),
      higher_is_better(traits_of(score).higher_is_better) {
  for (State state = 0; state < chain.size(); ++state) labels.push_back(chain.label(state));
  if (const auto* cost = std::get_if<Cost>(&score)) costs = cost->table();
}

Filter::Filter(std::shared_ptr<const FilterModel> model)
    : belief(model->prior),
      model_(std::move(model)),
      law_(belief),
      by_label_(model_->label_count),
      spare_(2 * belief.size()) {}

void Filter::read(const Reading& reading) {
  // Less would be slow to calculate with, and no longer has its digits.
  constexpr double least_chance = 1e-150;
  if (reading.is_first) belief = model_->prior;
  if (!reading.is_first) model_->propagator.advance(belief, reading.gap, spare_);
  for (const std::vector<double>* before : {&std::as_const(belief), &model_->prior}) {
    double total = 0;
    for (std::size_t state = 0; state < law_.size(); ++state)
      total += law_[state] = (*before)[state] * model_->noise.chance(model_->labels[state], reading.label);
    if (!(total > 0)) continue;
    for (std::size_t state = 0; state < law_.size(); ++state)
      belief[state] = law_[state] < least_chance * total ? 0 : law_[state] / total;
    return;
  }
}

Follower::Guess Filter::guess(double age) {
  law_ = belief;
  model_->propagator.advance(law_, age, spare_);
  std::ranges::fill(by_label_, 0);
  for (std::size_t state = 0; state < law_.size(); ++state) by_label_[model_->labels[state]] += law_[state];
  const State count = model_->label_count;
  Guess best;
  for (State estimate = 0; estimate < count; ++estimate) {
    double mean = model_->costs.empty() ? by_label_[estimate] : 0;
    for (State truth = 0; truth < count && !model_->costs.empty(); ++truth)
      mean += by_label_[truth] * model_->costs[truth * count + estimate];
    if (estimate == 0 || (model_->higher_is_better ? mean >= best.forecast : mean <= best.forecast))
      best = {estimate, mean};
  }
  return best;
}

}  // namespace freshsim::monitor
