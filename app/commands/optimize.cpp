#include "analytic/optimize/optimize.hpp"

#include <cmath>
#include "app/commands/commands.hpp"
#include "app/commands/optimize_sender.hpp"
#include "app/commands/optimum.hpp"
#include "app/report/terminal.hpp"
#include "studies/options/budgets.hpp"

namespace freshsim {
namespace {

Report optimize_queries(const Request& request, const Estimator& estimator, const Scenario& scenario,
                        Models& models) {
  const Options& options = request.options;
  const Chain& chain = models.chain();
  const ScoreTraits score = traits_of(scenario.score);
  const Spending spending = policy_spending(options, goal_of(options), models, estimator, scenario);
  const analytic::OptimalPolicy best =
      analytic::optimal_policy(models.source(), estimator, spending.budget, scenario);
  const auto measure_under = [&](const QueryPolicy& policy, const sim::Effort* effort) {
    return measure(models, {&estimator, 1}, scenario.with(policy), Formulas::required, effort,
                   request.callbacks);
  };

  Report report;
  std::vector<double> rates;
  for (const CycleKind& kind : scenario.with(best.policy).kinds(chain.label_count())) {
    Value row = object({{"state", chain.label_names()[kind.observed]},
                        {"probability", kind.probability},
                        {"rate", kind.rate}});
    const Value::Fields value = value_fields(score, "", best.value);
    report.table.push_back(row.set({value.front(), {"query_rate", best.query_rate}}).set(value));
    rates.push_back(kind.rate);
  }
  const QueryPolicy uniform(analytic::even_rate(scenario, spending.budget));
  report.document = object({{"chain", request.arguments.front().text}, {"estimator", estimator.label}});
  report.document.set(value_fields(score, "", best.value))
      .set({{"query_rate", best.query_rate}})
      .set(value_fields(score, "uniform_", measure_under(uniform, nullptr).exact[0]))
      .set({{"states", chain.label_names()}, {"policy", to_value(best.policy, chain.label_count())}});
  describe_optimum(report, request, {score, best.value, best.bound, best.multiplier, spending, rates},
                   options.validate ? measure_under(best.policy, &options.effort) : Measurement());
  return report;
}

Report run_optimize(const Request& request) {
  const Options& options = request.options;
  const Estimator estimator = sole_estimator(options);
  const Chain chain = options.open(request.arguments.front(), request.callbacks).chain;
  Models models(chain, nullptr, request.callbacks);
  Report report = options.is_pushed()
                      ? optimize_sender(request, estimator, models)
                      : optimize_queries(request, estimator, options.scenario_on(chain), models);
  report.document.set(options.chain_fields(chain, request.callbacks));
  return report;
}

std::string print_optimize(const Value& document) {
  if (document["policy"].is_null()) return print_sender(document);
  Table table{{"last sample", "rate", "probability"}};
  const Value::List& states = document["states"].items();
  for (std::size_t state = 0; state < states.size(); ++state) {
    for (const Value& choice : document["policy"].items()[state].items()) {
      table.rows.push_back({brief(states[state]), brief(choice["rate"]), brief(choice["probability"])});
    }
  }
  return aligned(table) + optimum_text(document);
}

}  // namespace

Command optimize_command() {
  return {"optimize",
          "CHAIN",
          "Find the best poller or sender within a budget",
          listed({option_groups::budgeting, option_groups::scenario, "validate", option_groups::effort,
                  "alpha", option_groups::reading}),
          {"example:bdc4-policy -e me --budget 0.3 --validate"},
          run_optimize,
          print_optimize};
}

}  // namespace freshsim
