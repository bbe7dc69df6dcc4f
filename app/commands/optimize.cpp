// `optimize` and `allocate`.
#include <algorithm>
#include <deque>

#include "app/commands/commands.hpp"
#include "app/report/rows.hpp"
#include "app/report/terminal.hpp"
#include "io/chains/load.hpp"
#include "io/inputs/study_files.hpp"
#include "io/text/text.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "studies/options/budgets.hpp"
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

/// `gap` is how far the bound lies beyond the answer.
void finish(Report& report, const Request& request, double gap, const Measurement& measured) {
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
  const std::vector<Row> rows = rows_of(measured, request.options.criteria(tests_for(1, false)));
  for (const std::string& warning : {rows[0].reason, measured.simulation->note}) {
    if (!warning.empty()) request.callbacks.warn(warning);
  }
  report.document.set({{"run", engine_field(request.options, rows)},
                       {"confidence", request.options.effort.confidence},
                       {"verdict", verdict_name(rows[0].judgement.value().verdict)},
                       {"results", Value::List{to_value(rows[0])}}});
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
    add(options.open(argument, request.callbacks).chain, argument.text);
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

Report run_optimize(const Request& request) {
  const Options& options = request.options;
  const Estimator estimator = sole_estimator(options);
  const Chain chain = options.open(request.arguments.front(), request.callbacks).chain;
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
  finish(report, request, best.upper_bound - best.mbf,
         options.validate ? measure_under(best.policy, &options.effort) : Measurement());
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
  finish(report, request, best.upper_bound - measured.exact[0].value(), measured);
  return report;
}

std::string summary(const Value& document) {
  const double mbf = document["mbf"].number();
  Table facts{{},
              {{"MBF of " + brief(document["estimator"]), decimals(mbf)},
               {"upper bound", fmt::format("{} (gap {:.1e})", decimals(document["upper_bound"]),
                                           document["upper_bound"].number() - mbf)}}};
  for (const std::string name : {"uniform", "weighted"}) {
    const Value& baseline = document[name + "_mbf"];
    if (!baseline.is_null())
      facts.rows.push_back({name + " rates", fmt::format("{} (the optimum gains {})", decimals(baseline),
                                                         percent(mbf / baseline.number() - 1))});
  }
  facts.rows.push_back({"query rate", fmt::format("{} of a budget of {}", brief(document["query_rate"]),
                                                  brief(document["budget"]))});
  facts.rows.push_back(
      {"rates allowed", fmt::format("{} to {}", brief(document["min_rate"]), brief(document["max_rate"]))});
  std::string text = "\n" + aligned(facts);
  if (document["min_rate_binds"].is_true())
    text += "The lowest rate binds: a lower --min-rate would do better.\n";
  if (document["max_rate_binds"].is_true())
    text += "The highest rate binds: a higher --max-rate may do better.\n";
  const Value::List& rows = document["results"].items();
  return rows.empty() ? text : text + "\n" + aligned(results_table(rows)) + footer(document);
}

std::string print_optimize(const Value& document) {
  Table table{{"last sample", "rate", "probability"}};
  const Value::List& states = document["states"].items();
  for (std::size_t state = 0; state < states.size(); ++state) {
    for (const Value& choice : document["policy"].items()[state].items()) {
      table.rows.push_back({brief(states[state]), brief(choice["rate"]), brief(choice["probability"])});
    }
  }
  return aligned(table) + summary(document);
}

std::string print_allocate(const Value& document) {
  return aligned(plain_table(document["sources"].items(),
                             std::vector<std::string>{"weight", "rate", "mbf", "chain"})) +
         summary(document);
}

}  // namespace

Command optimize_command() {
  return {
      "optimize",
      "CHAIN",
      "Find the best state-dependent query policy within a budget",
      listed({option_groups::budgeting, "validate", option_groups::effort, "alpha", option_groups::reading}),
      {"example:bdc4-policy -e me --budget 0.3 --validate"},
      run_optimize,
      print_optimize};
}

Command allocate_command() {
  return {"allocate",
          "CHAIN...",
          "Split a query budget over several sources",
          listed({option_groups::budgeting, "weights sources validate", option_groups::effort, "alpha",
                  option_groups::reading}),
          {"example:bdc4 example:star5 example:ring4 -e map --budget 1 --weights 3,2,1"},
          run_allocate,
          print_allocate};
}

}  // namespace freshsim
