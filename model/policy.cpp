#include "model/policy.hpp"

#include <cmath>

#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

double checked_rate(double rate) {
  if (!(rate >= limits::smallest_rate && rate <= limits::largest_rate)) {
    refuse("the query rate {} is out of range; give a positive rate between {} and {}", rate,
           limits::smallest_rate, limits::largest_rate);
  }
  return rate;
}

/// The choices that can occur, with probabilities that sum to one exactly.
std::vector<RateChoice> normalised(const std::vector<RateChoice>& choices) {
  if (choices.size() > limits::rates_per_state) {
    refuse("{} rates pass the limit of {}; list fewer", choices.size(), limits::rates_per_state);
  }
  double total = 0;
  for (const RateChoice& choice : choices) {
    if (!(choice.probability >= 0)) refuse("the probability {} is negative; correct it", choice.probability);
    total += choice.probability;
  }
  // Three thirds typed as 0.333 pass.
  if (!(std::abs(total - 1) <= 2e-3)) refuse("the probabilities sum to {}; make them sum to 1", total);
  std::vector<RateChoice> kept;
  for (const RateChoice& choice : choices) {
    if (choice.probability > 0) kept.push_back({choice.probability / total, checked_rate(choice.rate)});
  }
  return kept;
}

}  // namespace

QueryPolicy::QueryPolicy(double rate) : choices_{{1, checked_rate(rate)}} {}

QueryPolicy::QueryPolicy(const std::vector<std::vector<RateChoice>>& choices) : first_{0} {
  for (const auto& listed : choices) {
    const auto kept =
        at_place(fmt::format("state {} of the policy", first_.size()), [&] { return normalised(listed); });
    choices_.insert(choices_.end(), kept.begin(), kept.end());
    first_.push_back(choices_.size());
  }
}

QueryPolicy QueryPolicy::per_state(std::span<const double> rates) {
  std::vector<std::vector<RateChoice>> choices;
  for (const double rate : rates) choices.push_back({{1, rate}});
  return QueryPolicy(choices);
}

QueryPolicy QueryPolicy::mapped(const std::function<double(double)>& image) const {
  QueryPolicy result = *this;
  for (RateChoice& choice : result.choices_) choice.rate = image(choice.rate);
  return result;
}

Key QueryPolicy::key() const {
  Key key;
  for (const std::size_t first : first_) key = key.with(first);
  for (const RateChoice& choice : choices_) key = key.with_real(choice.probability).with_real(choice.rate);
  return key;
}

void QueryPolicy::check_fits(const Chain& chain) const {
  if (!is_uniform() && first_.size() - 1 != chain.label_count()) {
    if (chain.has_labels())
      refuse("there are query rates for {} labels and the chain has {}; give them for {}", first_.size() - 1,
             chain.label_count(), some_of(chain.label_names()));
    refuse(
        "there are query rates for {} states and the chain has {}; give them for each state that `freshsim "
        "inspect` lists",
        first_.size() - 1, chain.size());
  }
}

}  // namespace freshsim
