// `optimize` and `allocate`.
#include <algorithm>
#include <deque>

#include "io/text/text.hpp"
#include "model/limits.hpp"
#include "io/chains/load.hpp"
#include "model/strings.hpp"
#include "studies/options/budgets.hpp"
#include "app/commands/commands.hpp"
#include "validation/verdict.hpp"

namespace freshsim {
namespace {

double required_budget(const Options& options) {
  if (!options.budget) refuse("the budget is missing; give the highest mean query rate, as in --budget 0.3");
  return *options.budget;
}

/// The budget, its bounds, and whether the answer presses against them.
Value::Fields bounds_fields(const analytic::Budget& budget, std::span<const double> rates) {
  const auto range = std::minmax_element(rates.begin(), rates.end());
  return {{"budget", budget.total},
          {"min_rate", budget.min_rate},
          {"max_rate", budget.max_rate},
          {"min_rate_binds", *range.first <= budget.min_rate * (1 + 1e-6)},
          {"max_rate_binds", *range.second >= budget.max_rate * (1 - 1e-6)}};
}

void finish(Report& report, const Request& request, const Measurement& measured) {
  const double gap = report.document["upper_bound"].number() - report.document["mbf"].number();
  if (gap < 0) {
    request.callbacks.warn(fmt::format(
        "the answer passes its own upper bound by {:.1e}, so the bound has lost its accuracy on this problem "
        "and proves nothing; narrow --min-rate and --max-rate",
        -gap));
  }
  if (gap > 1e-6)
    request.callbacks.warn(fmt::format(
        "the search proves this answer only to within {:.1e} of the optimum; see the upper bound", gap));
  if (!measured.simulation) return;
  const Value::List rows = rows_of(measured, Criteria(request.options, tests_for(1, false)));
  for (const char* field : {"reason", "note"}) {
    if (!rows[0][field].text().empty()) request.callbacks.warn(rows[0][field].text());
  }
  report.document.set(
      {{"run", object({{"engine", engine_name({QueryPolicy(1)}, request.options.effort, rows)}})},
       {"confidence", request.options.effort.confidence},
       {"verdict", rows[0]["verdict"]},
       {"results", rows}});
  report.status = status_of(rows[0]);
}

std::vector<analytic::WeightedSource> open_sources(const Request& request, std::deque<Chain>& chains) {
  const Options& options = request.options;
  const std::vector<ListedSource> listed =
      options.sources.empty() ? std::vector<ListedSource>() : read_sources(options.sources);
  const std::size_t count = request.arguments.size() + listed.size();
  if (count == 0) refuse("there are no sources; name their chains, or list them in a file with --sources");
  if (count > limits::sources)
    refuse("{} sources are past the limit of {}; group them", count, limits::sources);
  std::vector<double> weights = options.weights;
  if (!listed.empty() && listed.front().weight) {
    if (!weights.empty() || !request.arguments.empty()) {
      refuse("{} has weights of its own; list every source there, and leave out --weights",
             printable(options.sources));
    }
    for (const ListedSource& source : listed) weights.push_back(source.weight.value());
  }
  weights = normalised_weights(weights, count);

  std::vector<analytic::WeightedSource> sources;
  const auto add = [&](Chain chain, const std::string& name) {
    sources.push_back({&chains.emplace_back(std::move(chain)), weights[sources.size()], name});
  };
  for (const ChainArgument& argument : request.arguments)
    add(open_chain(argument, options, request.callbacks).chain, argument.text);
  for (const ListedSource& source : listed) {
    add(at_place(printable(options.sources),
                 [&] {
                   return load_chain(source.chain, options.read, request.callbacks,
                                     folder_of(options.sources))
                       .chain;
                 }),
        source.chain);
  }
  return sources;
}

}  // namespace

Report run_optimize(const Request& request) {
  const Options& options = request.options;
  const Estimator estimator = sole_estimator(options);
  const Chain chain = open_chain(request.arguments.front(), options, request.callbacks).chain;
  const analytic::Budget budget = policy_budget(options, required_budget(options), chain);
  Models models(chain, nullptr, request.callbacks);
  const analytic::OptimalPolicy best = analytic::optimal_policy(models.source(), estimator, budget);
  const auto measure_under = [&](const QueryPolicy& policy, const sim::Effort* effort) {
    return measure(models, {&estimator, 1}, {policy}, Formulas::required, effort, request.callbacks);
  };

  Report report;
  std::vector<double> rates;
  for (const CycleKind& kind : cycle_kinds(best.policy, chain.size())) {
    report.table.push_back(object({{"state", chain.name(kind.observed)},
                                   {"probability", kind.probability},
                                   {"rate", kind.rate},
                                   {"mbf", best.mbf},
                                   {"query_rate", best.query_rate}}));
    rates.push_back(kind.rate);
  }
  report.document = object(
      {{"chain", request.arguments.front().text},
       {"estimator", estimator.label},
       {"mbf", best.mbf},
       {"query_rate", best.query_rate},
       {"uniform_mbf", measure_under(QueryPolicy(std::min(budget.total, budget.max_rate)), nullptr).exact[0]},
       {"upper_bound", best.upper_bound},
       {"multiplier", best.multiplier}});
  report.document.set(bounds_fields(budget, rates))
      .set({{"states", chain.names()}, {"policy", to_value(best.policy, chain.size())}});
  finish(report, request, options.validate ? measure_under(best.policy, &options.effort) : Measurement());
  return report;
}

Report run_allocate(const Request& request) {
  const Options& options = request.options;
  const Estimator estimator = sole_estimator(options);
  const double total = required_budget(options);
  std::deque<Chain> chains;
  const std::vector<analytic::WeightedSource> sources = open_sources(request, chains);
  const analytic::Budget budget = allocation_budget(options, total, sources.size());
  const analytic::Allocation best = analytic::best_allocation(sources, estimator, budget, request.callbacks);
  std::vector<double> each;
  const Measurement measured = measure_allocation(
      sources, best.rates, estimator, options.validate ? &options.effort : nullptr, request.callbacks, &each);
  const auto baseline = [&](bool by_weight) {
    return measure_allocation(sources, baseline_rates(sources, budget, by_weight), estimator, nullptr,
                              request.callbacks)
        .exact[0];
  };

  Report report;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    report.table.push_back(object({{"chain", sources[k].name},
                                   {"weight", sources[k].weight},
                                   {"rate", best.rates[k]},
                                   {"mbf", each[k]}}));
  }
  report.document = object({{"estimator", estimator.label},
                            {"mbf", measured.exact[0]},
                            {"query_rate", measured.exact_query_rate},
                            {"uniform_mbf", baseline(false)},
                            {"weighted_mbf", baseline(true)},
                            {"upper_bound", best.upper_bound},
                            {"multiplier", best.multiplier}});
  report.document.set(bounds_fields(budget, best.rates))
      .set({{"rates", best.rates}, {"sources", report.table}});
  finish(report, request, measured);
  return report;
}

}  // namespace freshsim
