#include "studies/logs/fit.hpp"

#include <algorithm>

#include "analytic/fit/log_freshness.hpp"
#include "analytic/formulas/exact.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr std::size_t most_automatic_phases = 6;

/// From a few queries in each unit's log, or one in a hundred visits, up to thirty in a visit.
std::vector<double> telling_rates(const Log& log) {
  const double visit = log.time / static_cast<double>(log.states.size());
  const double highest = log.slotted ? std::min(30 / visit, 0.9) : 30 / visit;
  const double lowest =
      std::min(highest / 10, std::max(0.01 / visit, 5 * static_cast<double>(log.stretches()) / log.time));
  std::vector<double> rates;
  for (int decade = static_cast<int>(std::floor(std::log10(lowest))); std::pow(10, decade) <= highest;
       ++decade) {
    for (const double digit : {1, 2, 5})
      rates.push_back(decade < 0 ? digit / std::pow(10, -decade) : digit * std::pow(10, decade));
  }
  std::erase_if(rates, [&](double rate) { return rate < lowest || rate > highest; });
  return rates;
}

Chain chain_of_fit(const Log& log, const analytic::PhaseFit& fit, const std::vector<State>& kept) {
  const auto phases = static_cast<State>(fit.phases);
  std::vector<State> place(fit.exit_rates.size(), UINT32_MAX);
  std::vector<std::string> names;
  std::vector<std::string> labels;
  for (const State state : kept) {
    // The shortest phase comes first.
    std::vector<State> own(phases);
    for (State k = 0; k < phases; ++k) own[k] = state * phases + k;
    std::stable_sort(own.begin(), own.end(),
                     [&](State a, State b) { return fit.exit_rates[a] > fit.exit_rates[b]; });
    for (State k = 0; k < phases; ++k) {
      place[own[k]] = static_cast<State>(names.size());
      names.push_back(phases == 1 ? log.names[state] : fmt::format("{} #{}", log.names[state], k + 1));
      labels.push_back(log.names[state]);
    }
  }
  std::vector<Transition> edges;
  for (const Transition& edge : fit.rates) {
    if (place[edge.from] != UINT32_MAX) edges.push_back({place[edge.from], place[edge.to], edge.rate});
  }
  Chain chain(RateGraph(names.size(), edges), names);
  if (phases > 1) chain.set_labels(labels);
  if (log.slotted) chain.count_in_slots();
  chain.set_time_unit(log.time_unit);
  return chain;
}

void predict(FittedChain& fit, std::span<const Misfit> replayed, const Callbacks& callbacks) {
  analytic::Analysis model(fit.chain, callbacks);
  const Plan hold = Hold{};
  for (const Misfit& point : replayed) {
    const Scenario scenario{.policy = QueryPolicy(point.rate), .slotted = fit.chain.is_discrete()};
    fit.misfits.push_back(
        {point.rate, analytic::exact_values(model, scenario, {&hold, 1}).values[0].value(), point.replayed});
  }
}

}  // namespace

const Misfit& FittedChain::worst() const {
  return *std::max_element(misfits.begin(), misfits.end(), [](const Misfit& a, const Misfit& b) {
    return std::abs(a.predicted - a.replayed) < std::abs(b.predicted - b.replayed);
  });
}

FittedChain fit_log(const Log& log, const analytic::LogCounts& counts, std::optional<std::size_t> phases,
                    std::vector<double> rates, std::uint64_t seed, const Callbacks& callbacks) {
  const std::vector<State> kept = analytic::recurrent_states(log, counts);
  if (phases.value_or(1) * kept.size() > limits::dense_states)
    refuse("{} phases for {} states pass the limit of {} in all; use fewer", phases.value_or(1), kept.size(),
           limits::dense_states);
  if (rates.empty()) rates = telling_rates(log);
  std::vector<Misfit> replayed(rates.size());
  for_each_in_parallel(rates.size(), [&](std::size_t k) {
    if (log.slotted && rates[k] >= 1)
      refuse("--rate: in slots the fit is compared at chances below 1, and {} is not; lower it", rates[k]);
    replayed[k] = {rates[k], NAN, analytic::log_freshness(log, rates[k])};
  });

  const std::size_t most =
      phases.value_or(std::clamp<std::size_t>(400 / kept.size(), 2, most_automatic_phases));
  std::vector<std::optional<FittedChain>> fits(phases ? 1 : most);
  for_each_in_parallel(fits.size(), [&](std::size_t k) {
    // The costly ones and the cheap ones alternate, which evens out the threads.
    const std::size_t index = k % 2 == 0 ? fits.size() - 1 - k / 2 : k / 2;
    const analytic::PhaseFit fit =
        analytic::fit_phases(log, counts, phases.value_or(index + 1), seed, callbacks);
    predict(fits[index].emplace(FittedChain{fit, chain_of_fit(log, fit, kept), kept}), replayed, callbacks);
  });

  const auto criterion = [&](const std::optional<FittedChain>& fit) {
    return fit.value().phases.parameters * std::log(log.states.size()) -
           2 * fit.value().phases.log_likelihood;
  };
  auto chosen = std::min_element(fits.begin(), fits.end(),
                                 [&](const auto& a, const auto& b) { return criterion(a) < criterion(b); });
  for (auto more = chosen; more != fits.end(); ++more)
    chosen = more->value().gap() < chosen->value().gap() - 0.01 ? more : chosen;
  return std::move(chosen->value());
}

void warn_of_misfit(const FittedChain& fit, bool chose_phases, const Callbacks& callbacks) {
  if (fit.gap() <= 0.02) return;
  const Misfit& worst = fit.worst();
  callbacks.warn(
      fmt::format("the fit and the log part: at the query rate {:g} the chain gives me an MBF of {:.3f}, and "
                  "the log itself {:.3f}; {}",
                  worst.rate, worst.predicted, worst.replayed,
                  chose_phases ? "more phases do no better, so check any answer with `replay`"
                               : "real holding times are seldom exponential, so try --phases auto"));
}

}  // namespace freshsim
