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

QueryPolicy::QueryPolicy(double rate) : kinds_{{0, 0, 1, checked_rate(rate)}}, named_rate_(rate) {}

QueryPolicy::QueryPolicy(const std::vector<RateChoices>& choices) {
  std::vector<std::vector<RateChoices>> forgetful;
  forgetful.reserve(choices.size());
  for (const RateChoices& listed : choices) forgetful.push_back({listed});
  *this = by_repeats(forgetful);
}

QueryPolicy QueryPolicy::per_state(std::span<const double> rates) {
  std::vector<RateChoices> choices;
  for (const double rate : rates) choices.push_back({{1, rate}});
  return QueryPolicy(choices);
}

QueryPolicy QueryPolicy::by_repeats(const std::vector<std::vector<RateChoices>>& choices) {
  QueryPolicy policy;
  policy.first_memory_ = policy.first_kind_ = {0};
  for (State observed = 0; observed < choices.size(); ++observed) {
    at_place(fmt::format("state {} of the policy", observed + 1), [&] {
      if (choices[observed].empty() || choices[observed].size() > limits::repeats + 1)
        refuse("it has {} entries; give from 1 to {}", choices[observed].size(), limits::repeats + 1);
      for (std::uint32_t repeats = 0; repeats < choices[observed].size(); ++repeats) {
        for (const RateChoice& choice : normalised(choices[observed][repeats]))
          policy.kinds_.push_back(
              {policy.kinds_.size(), observed, choice.probability, choice.rate, observed, repeats});
        policy.first_kind_.push_back(policy.kinds_.size());
      }
    });
    policy.first_memory_.push_back(policy.first_kind_.size() - 1);
  }
  return policy;
}

QueryPolicy QueryPolicy::with(Backoff backoff, State labels) const {
  if (counts_repeats()) refuse("--backoff and this policy each say how to back off; give only one of them");
  if (backoff.steps == 0 || backoff.factor == 1) return *this;
  std::vector<std::vector<RateChoices>> all(labels);
  for (State observed = 0; observed < labels; ++observed) {
    for (std::uint32_t repeats = 0; repeats <= backoff.steps; ++repeats) {
      for (RateChoice& choice : all[observed].emplace_back(choices(observed)))
        choice.rate /= std::pow(backoff.factor, repeats);
    }
  }
  QueryPolicy policy = at_place("--backoff", [&] { return by_repeats(all); });
  policy.named_rate_ = named_rate_;
  return policy;
}

RateChoices QueryPolicy::choices(State observed, std::uint32_t repeats) const {
  RateChoices listed;
  for (std::size_t index = first_kind(observed, repeats); index < first_kind(observed, repeats + 1); ++index)
    listed.push_back({kind(index).probability, rate(index)});
  return listed;
}

QueryPolicy QueryPolicy::mapped(const std::function<double(double)>& image) const {
  QueryPolicy result = *this;
  for (CycleKind& kind : result.kinds_) kind.rate = image(kind.rate);
  if (named_rate_) result.named_rate_ = image(*named_rate_);
  return result;
}

Key QueryPolicy::key() const {
  Key key;
  for (const std::size_t first : first_kind_) key = key.with(first);
  for (const CycleKind& kind : kinds_) key = key.with_real(kind.probability).with_real(kind.rate);
  for (std::size_t k = 0; counts_repeats() && k < first_memory_.size(); ++k) key = key.with(first_memory_[k]);
  return key;
}

void QueryPolicy::check_fits(const Chain& chain) const {
  if (!is_uniform() && first_memory_.size() - 1 != chain.label_count()) {
    if (chain.has_labels())
      refuse("there are query rates for {} labels and the chain has {}; give them for {}",
             first_memory_.size() - 1, chain.label_count(), some_of(chain.label_names()));
    refuse(
        "there are query rates for {} states and the chain has {}; give them for each state that `freshsim "
        "inspect` lists",
        first_memory_.size() - 1, chain.size());
  }
}

}  // namespace freshsim
