#include <deque>

#include "app/commands/commands.hpp"
#include "app/commands/optimum.hpp"
#include "app/report/terminal.hpp"
#include "io/chains/load.hpp"
#include "io/inputs/study_files.hpp"
#include "io/text/text.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "studies/options/budgets.hpp"
#include "validation/allocation.hpp"

namespace freshsim {
namespace {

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
    const Chain& kept = chains.emplace_back(std::move(chain));
    sources.push_back({&kept, weights[sources.size()], name,
                       at_place(printable(name), [&] { return options.scenario_on(kept); })});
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
  count_in_one_unit(chains, request.callbacks);
  return sources;
}

Report run_allocate(const Request& request) {
  const Options& options = request.options;
  const Estimator estimator = sole_estimator(options);
  const Goal goal = goal_of(options);
  std::deque<Chain> chains;
  const std::vector<analytic::WeightedSource> sources = open_sources(request, chains);
  const ScoreTraits score = weighted_traits(sources);
  const Spending spending = allocation_spending(options, goal, sources, estimator, request.callbacks);
  const analytic::Allocation best =
      analytic::best_allocation(sources, estimator, spending.budget, request.callbacks);
  std::vector<double> each;
  const Measurement measured = measure_allocation(
      sources, best.rates, estimator, options.validate ? &options.effort : nullptr, request.callbacks, &each);
  const auto baseline = [&](bool by_weight) {
    return measure_allocation(sources, baseline_rates(sources, spending.budget, by_weight), estimator,
                              nullptr, request.callbacks)
        .exact[0];
  };

  Report report;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    Value row = object({{"chain", sources[k].name}, {"weight", sources[k].weight}, {"rate", best.rates[k]}});
    report.table.push_back(row.set(value_fields(score, "", each[k])));
  }
  report.document = object({{"estimator", estimator.label}}).set(options.scenario_fields());
  report.document.set(value_fields(score, "", measured.exact[0]))
      .set({{"query_rate", measured.exact_query_rate}})
      .set(value_fields(score, "uniform_", baseline(false)))
      .set(value_fields(score, "weighted_", baseline(true)))
      .set({{"rates", best.rates}, {"sources", report.table}})
      .set(options.chain_fields(chains.front(), request.callbacks));
  describe_optimum(report, request,
                   {score, measured.exact[0].value(), best.bound, best.multiplier, spending, best.rates},
                   measured);
  return report;
}

std::string print_allocate(const Value& document) {
  const std::vector<std::string> fields{"weight", "rate", document["mbf"].is_null() ? "value" : "mbf",
                                        "chain"};
  return aligned(plain_table(document["sources"].items(), fields)) + optimum_text(document);
}

}  // namespace

Command allocate_command() {
  return {"allocate",
          "CHAIN...",
          "Split a query budget over several sources",
          listed({option_groups::budgeting, option_groups::scenario, "weights sources validate",
                  option_groups::effort, "alpha", option_groups::reading}),
          {"example:bdc4 example:star5 example:ring4 -e map --budget 1 --weights 3,2,1"},
          run_allocate,
          print_allocate};
}

}  // namespace freshsim
