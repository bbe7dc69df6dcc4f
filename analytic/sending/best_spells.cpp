// The part of `Spells` that finds the best rule, where the rest values a given one.
#include <algorithm>

#include "analytic/sending/spells.hpp"

namespace freshsim::analytic {

/// Goes back by one step, or to where a choice changes within it.
void Spells::descend_choosing(Layer& layer, double tolerance, SendingRule& rule) const {
  const auto turn = [&](std::size_t choice, double time) {
    layer.sending[choice].flip();
    rule[choice].push_back(time);
  };
  if (process_.slotted) {
    step_slot(layer);
    for (std::size_t k = 0; k < rule.size(); ++k) {
      const double saved =
          layer.values(process_.choices[k].waits.value(), 0) - value_of_sending(layer, k, layer.values, true);
      if ((layer.sending[k] ? -saved : saved) > tolerance) turn(k, layer.time + 1);
    }
    return choose(layer, true, layer.values);
  }
  const double span = std::min({layer.time, jumps_in_step / process_.fastest, layer.next_span});
  Matrix savings;
  const std::span<const Matrix> terms = series(layer, span, &savings);
  const auto savings_at = [&](double share) {
    Column sum = Column::Zero(savings.rows());
    for (auto k = static_cast<Index>(terms.size()) - 2; k >= 0; --k) sum = sum * share + savings.col(k);
    return sum;
  };
  double share = 1;
  for (const double tried : {1.0, 0.75, 0.5, 0.25, 0.125})
    share = savings_at(tried).maxCoeff() > tolerance ? tried : share;
  const Column at_end = savings_at(share);
  for (Index choice = 0; choice < savings.rows(); ++choice) {
    const auto saves = [&](double at) {
      double sum = 0;
      for (auto k = static_cast<Index>(terms.size()) - 2; k >= 0; --k) sum = sum * at + savings(choice, k);
      return sum > tolerance;
    };
    if (at_end[choice] <= tolerance || !saves(share)) continue;
    for (double low = 0; share - low > 1e-9;) (saves((low + share) / 2) ? share : low) = (low + share) / 2;
  }
  // Changes come in crowds, and a short span takes few terms.
  layer.next_span = std::max(share, 0.1) * 4 * std::max(span, 1e-3 / process_.fastest);
  layer.values = terms.back();
  for (std::size_t k = terms.size() - 1; k > 0; --k) layer.values = layer.values * share + terms[k - 1];
  layer.time = std::max(0.0, layer.time - share * span);
  const Column found = savings_at(std::min(1.0, share + 1e-8));
  for (std::size_t k = 0; k < rule.size(); ++k) {
    if (found[static_cast<Index>(k)] > tolerance) turn(k, layer.time);
  }
  choose(layer, true, layer.values);
}

Spells::Best Spells::best(const Weights& weights, const Column& ending, double cap) {
  constexpr int most_rounds = 100;
  const std::size_t count = process_.choices.size();
  Layer layer{
      {weights}, Matrix::Zero(process_.size(), 1), absorption_ ? solved_for_ : Sending(count, true), cap};
  layer.values.topRows(process_.in_step) = ending;
  const auto tolerance = [&](State node) {
    return 1e-13 * (std::abs(layer.values(node, 0)) + weights.messages);
  };
  for (int round = 0; round < most_rounds; ++round) {
    settle(layer, false);
    const Sending before = layer.sending;
    for (std::size_t k = 0; k < count; ++k) {
      const State waits = process_.choices[k].waits.value();
      const double saved = layer.values(waits, 0) - value_of_sending(layer, k, layer.values, true);
      if ((before[k] ? -saved : saved) > tolerance(waits)) layer.sending[k].flip();
    }
    if (layer.sending == before) break;
  }
  choose(layer, true, layer.values);
  SendingRule rule(count);
  while (layer.time > 0) {
    callbacks_.stop_if_interrupted();
    descend_choosing(layer, 1e-13 * (layer.values.cwiseAbs().maxCoeff() + weights.messages), rule);
  }
  for (std::size_t k = 0; k < count; ++k) {
    if (layer.sending[k]) rule[k].push_back(0);
    std::ranges::reverse(rule[k]);
  }
  return {std::move(rule), from_nodes_in_step(layer)};
}

}  // namespace freshsim::analytic
