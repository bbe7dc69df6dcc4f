#include "analytic/optimize/optimize.hpp"

#include <cmath>
#include "analytic/estimators/design.hpp"
#include "analytic/routes/exact.hpp"
#include "app/commands/commands.hpp"
#include "app/commands/model_commands.hpp"
#include "app/commands/optimum.hpp"
#include "app/report/gnuplot.hpp"
#include "app/report/terminal.hpp"
#include "studies/options/budgets.hpp"
#include "studies/own/deployment.hpp"

namespace freshsim {
namespace {

/// Of a plain timer within the same budget, where that is quick to find.
std::optional<double> timer_value(Models& models, const Estimator& estimator, Scenario scenario,
                                  const analytic::Budget& budget) {
  std::get<Poller>(scenario.monitor).sampling = PeriodicQueries();
  scenario = scenario.with(QueryPolicy(analytic::even_rate(scenario, budget)));
  analytic::Analysis source(models.chain(), models.source().callbacks().silent());
  try {
    const Plan plan = analytic::design(source, estimator, scenario);
    if (analytic::has_quick_route(models.chain(), scenario, plan))
      return analytic::exact_values(source, scenario, {&plan, 1}).values[0];
  } catch (const AccuracyError&) {
    return std::nullopt;
  }
  return std::nullopt;
}

Report optimize_queries(const OptimizeRequest& request, const Estimator& estimator, const Scenario& scenario,
                        Models& models) {
  const auto& options = request.options;
  const Chain& chain = models.chain();
  const ScoreTraits score = traits_of(scenario.score);
  const FoundPoller found = find_poller(options, goal_of(options), models, estimator, scenario);
  const Spending& spending = found.spending;
  const analytic::OptimalPolicy& best = found.best;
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
    if (best.policy.counts_repeats()) row.set({{"repeats", kind.repeats}});
    const Value::Fields value = value_fields(score, "", best.value);
    report.table.push_back(row.set({value.front(), {"query_rate", best.query_rate}}).set(value));
    rates.push_back(kind.rate);
  }
  const QueryPolicy uniform(analytic::even_rate(scenario, spending.budget));
  report.document = object({{"chain", request.arguments.front().text}, {"estimator", estimator.label}});
  report.document.set(value_fields(score, "", best.value))
      .set({{"query_rate", best.query_rate}})
      .set(value_fields(score, "uniform_", measure_under(uniform, nullptr).exact[0]))
      .set({{"states", chain.label_names()},
            {best.policy.counts_repeats() ? "backoff" : "policy", to_value(best.policy, chain.label_count())},
            {"best_of_all_pollers", best.is_best_of_all}});
  if (scenario.asks_by<PoissonQueries>())
    report.document.set({{"timer_value", timer_value(models, estimator, scenario, spending.budget)}});
  if (options.memory > 1 && !best.policy.counts_repeats())
    request.callbacks.warn(
        "--memory gains nothing here: a reading shows the state, so earlier ones tell no more");
  describe_optimum(report, request, {score, best.value, best.bound, best.multiplier, spending, rates},
                   options.validate ? measure_under(best.policy, &options.effort) : Measurement());
  const Scenario deployed = scenario.with(best.policy);
  report.document.set(deployment_fields(models, deployed, models.design({&estimator, 1}, deployed)[0]));
  return report;
}

/// The rates of a poller, or the thresholds of a sender, for each state.
Figure policy_figure(const Report& report) {
  const Value& document = report.document;
  const bool sends = !document["push"].is_null();
  Plot plot{"", sends ? "threshold" : "query rate", sends ? "true state" : "last sample", {}, !sends};
  for (const Value& name : document["states"].items()) plot.y_names.push_back(name.text());
  const auto add = [&](const std::string& label, const Value& x, std::size_t state) {
    if (!x.maybe_number()) return;
    auto series = std::ranges::find(plot.series, label, &Series::label);
    if (series == plot.series.end())
      series = plot.series.insert(series, {label, Series::dots, plot.series.size()});
    series->points.push_back({x.number(), static_cast<double>(state + 1)});
  };
  for (const Value& row : sends ? Value::List() : report.table)
    add(row["repeats"].is_null() ? "" : brief(row["repeats"]) + " repeats", row["rate"],
        std::ranges::find(plot.y_names, row["state"].text()) - plot.y_names.begin());
  const std::size_t size = plot.y_names.size();
  for (const Value& table : document["tables"].items()) {
    for (std::size_t cell = 0; cell < size * size; ++cell) {
      if (cell / size != cell % size)
        add("sample " + plot.y_names[cell % size],
            table["thresholds"].items()[cell / size].items()[cell % size], cell / size);
    }
  }
  return {{plot}};
}

Report run_optimize(const OptimizeRequest& request) {
  const auto& options = request.options;
  const PlotFile plot(options, request.input_files, request.callbacks);
  if (!options.ranges.empty())
    refuse("--over is about the constants of a model; add --model FILE, or leave it out");
  const Estimator estimator = sole_estimator(options);
  Models& models = request.models->of(options.open(request.arguments.front(), request.callbacks).chain, {},
                                      request.callbacks);
  const Chain& chain = models.chain();
  Report report = options.is_pushed()
                      ? optimize_sender(request, estimator, models)
                      : optimize_queries(request, estimator, options.scenario_on(chain), models);
  report.document.set(options.chain_fields(chain, request.callbacks));
  if (plot.is_wanted() && !plot.write(policy_figure(report)))
    report.status = worse(report.status, Status::failure);
  return report;
}

std::string print_optimize(const Value& document) {
  if (!document["push"].is_null()) return print_sender(document);
  const bool counts = document["policy"].is_null();
  const bool has_waits = document["queries"].text() == "periodic" || document["queries"].text() == "aged";
  Table table{{"last sample", "rate", "probability"}};
  if (has_waits)
    table.headings.emplace_back(document["queries"].text() == "aged" ? "ask at the age" : "wait");
  if (counts) table.headings.insert(table.headings.begin() + 1, "repeats");
  const Value::List& states = document["states"].items();
  for (std::size_t state = 0; state < states.size(); ++state) {
    const Value::List steps =
        counts ? document["backoff"].items()[state].items() : Value::List{document["policy"].items()[state]};
    for (std::size_t step = 0; step < steps.size(); ++step) {
      const bool is_bare = steps[step].items().empty();
      for (const Value& choice :
           is_bare ? Value::List{object({{"probability", 1}, {"rate", steps[step]}})} : steps[step].items()) {
        std::vector<std::string> row{brief(states[state]), brief(choice["rate"]),
                                     brief(choice["probability"])};
        if (has_waits) row.push_back(brief(1 / choice["rate"].number()));
        if (counts)
          row.insert(row.begin() + 1, fmt::format("{}{}", step, step + 1 == steps.size() ? " or more" : ""));
        table.rows.push_back(std::move(row));
      }
    }
  }
  return aligned(table) + optimum_text(document);
}

}  // namespace

Command optimize_command() {
  return {"optimize",
          "CHAIN",
          "Find the best poller or sender within a budget, or the best constants or choices of a model",
          {"example:bdc4-policy -e me --budget 0.3 --validate"},
          [](const Request& request) {
            return request.options.model.empty() ? run_optimize(request) : optimize_model(request);
          },
          [](const Value& document) {
            return document["model"].is_null() ? print_optimize(document) : print_model_optimum(document);
          }};
}

}  // namespace freshsim
