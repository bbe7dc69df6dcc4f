// `validate`, and its two halves `simulate` and `analyze`.
#include <set>

#include "app/commands/commands.hpp"
#include "app/commands/model_commands.hpp"
#include "app/report/aoii_law.hpp"
#include "app/report/curves.hpp"
#include "app/report/gnuplot.hpp"
#include "app/report/rows.hpp"
#include "app/report/terminal.hpp"
#include "model/strings.hpp"
#include "studies/claims/scenario_claims.hpp"
#include "studies/options/points.hpp"
#include "studies/own/own_formula.hpp"
#include "studies/own/own_monitor.hpp"
#include "validation/verdict.hpp"

namespace freshsim {
namespace {

using ValidateRequest = RequestFor<RunOptions, OutputOptions>;

/// Says each thing once. Returns false if a row has neither a formula nor a simulation.
bool warn_of(std::span<const Row> rows, const Callbacks& callbacks) {
  bool all_answered = true;
  std::set<std::string> warned{""};
  for (const Row& row : rows) {
    const bool lacks_formula = !row.simulated && !row.bounds && row.exact && std::isnan(row.exact->value);
    all_answered = all_answered && !lacks_formula;
    if (!row.is(Verdict::disagree) && warned.size() <= 10 && warned.insert(row.reason).second)
      callbacks.warn(row.reason);
    if (row.simulated && warned.insert(row.simulated->note).second) callbacks.warn(row.simulated->note);
  }
  return all_answered;
}

/// The user's code is slow, so by default it gets only so many.
constexpr double monitor_events = 1e5;

/// Those that are finished when the user interrupts.
std::vector<Measurement> measure_monitors(Models& models, const RunOptions& options, Status& status,
                                          const Callbacks& callbacks) {
  std::vector<Measurement> measured;
  try {
    for (const std::shared_ptr<OwnCode>& code : options.own_monitors)
      measured.push_back(measure_own(models, code, options, own_effort(options, monitor_events), callbacks));
  } catch (const Interrupted&) {
    if (measured.empty()) throw;
    status = Status::interrupted;
  }
  return measured;
}

Report run_points(const ValidateRequest& request, bool calculate, bool simulate) {
  const auto& options = request.options;
  const Callbacks& callbacks = request.callbacks;
  const PlotFile plot(options, request.input_files, callbacks);
  LoadedChain loaded = options.open(request.arguments.front(), callbacks);
  const bool has_relations = !options.relations.empty();
  if (has_relations && !options.claims.empty())
    refuse("the rows of --claims choose their own estimators, which a --claim cannot name; run them apart");
  if (calculate && !has_relations && !options.own_monitors.empty())
    refuse("no formula gives the score of your own monitor; bring a --claim, or use `simulate`");
  Formulas formulas = calculate ? Formulas::required : Formulas::none;
  if (!options.claims.empty() || options.formula || options.own_formula || (has_relations && simulate))
    formulas = Formulas::if_within_limits;
  if (formulas == Formulas::required) analytic::check_exact_size(loaded.chain);
  std::optional<Chain> assumed = options.assumed_chain(loaded.chain, callbacks);
  Models& models = request.models->of(std::move(loaded.chain), std::move(assumed), callbacks);
  const Chain& chain = models.chain();
  const Points points(options, claims_for_one_chain(options, request.arguments.front()), models, callbacks);
  Criteria criteria = options.criteria(
      points.tests() + std::max<std::size_t>(points.size(), 1) * options.relations.size(), points.score());
  criteria.judged = calculate;
  if (options.plot_law && (!plot.is_wanted() || !points.score().has_memory ||
                           cost_in(options.score) != nullptr || points.size() != 1))
    refuse(
        "--plot-law draws the law of the AoII of one monitor; give --plot FILE, --metric aoii, one rate, and "
        "no --cost");

  const ScenarioClaims relations(
      options, labels_of(points.size() > 0 ? points[0].estimators : std::vector<Estimator>(), options),
      loaded.scalars);
  std::vector<Row> rows;
  Status status = Status::done;
  // The point's own measurement goes in front of these.
  std::vector<Measurement> measurements = measure_monitors(models, options, status, callbacks);
  const std::vector<Measurement> of_monitors = measurements;
  Value::List claim_rows;
  const auto judge_relations = [&](const Point* point) {
    for (const ClaimVerdict& verdict : has_relations ? relations.judge(measurements, models, point, criteria)
                                                     : std::vector<ClaimVerdict>()) {
      status = worse(status, status_of(verdict.verdict));
      if (verdict.verdict == Verdict::inconclusive)
        callbacks.warn(printable(verdict.text) + ": " + verdict.reason);
      claim_rows.push_back(object({{"rate", point != nullptr ? point->scenario.named_rate() : Value()}})
                               .set(to_value(verdict).fields()));
    }
  };
  if (points.size() == 0 && status != Status::interrupted) judge_relations(nullptr);
  for (std::size_t index = 0; index < points.size() && status != Status::interrupted; ++index) {
    const Point point = points[index];
    try {
      callbacks.stop_if_interrupted();
      const Callbacks part = callbacks.part(index, points.size());
      const Measurement measured = measure(models, point.estimators, point.scenario, formulas,
                                           simulate ? &options.effort : nullptr, part);
      for (Row& row : rows_with_claims(measured, criteria, point.claims)) {
        // Beside a claim, an estimator that has no exact value is only shown.
        if (has_relations && row.judgement && std::isnan(row.exact.value().value) && !row.bounds)
          row = {row.estimator, row.rate, row.exact, row.simulated};
        status = worse(status, status_of(rows.emplace_back(std::move(row))));
      }
      measurements = of_monitors;
      measurements.insert(measurements.begin(), measured);
      judge_relations(&point);
      part.progress(1);
    } catch (const Interrupted&) {
      if (rows.empty() && of_monitors.empty()) throw;
      status = Status::interrupted;
    }
  }

  for (const Measurement& measured : of_monitors) {
    RunOptions own = options;
    own.effort = own_effort(options, monitor_events);
    Criteria its = own.criteria(1, points.score());
    its.judged = false;
    rows.push_back(rows_of(measured, its).front());
  }

  if (options.own_formula && !has_relations && std::none_of(rows.begin(), rows.end(), [](const Row& row) {
        return row.judgement.value().claim.has_value();
      })) {
    for (Row& row : rows) {
      if (!row.is(Verdict::agree)) continue;
      row.judgement.value().verdict = Verdict::inconclusive;
      row.reason = never_applies;
    }
    status = worse(status, Status::inconclusive);
  }
  if (!warn_of(rows, callbacks)) status = worse(status, Status::inconclusive);
  Value::List results;
  for (const Row& row : rows) results.push_back(to_value(row));
  if (options.plot_law && status != Status::interrupted) {
    if (!plot.write(aoii_law(models, points[0], formulas, simulate ? &options : nullptr, callbacks)))
      status = worse(status, Status::failure);
  } else if (plot.is_wanted()) {
    Curves curves(options.score, options.is_pushed() ? "rate of messages" : "query rate", "");
    for (const Value& row : results) curves.add(row["estimator"].text(), rate_of(row), row);
    for (const Value& row : claim_rows) curves.add_claim(row["relation"].text(), rate_of(row), row);
    if (!plot.write(curves.values())) status = worse(status, Status::failure);
  }
  Value document =
      object({{"chain", request.arguments.front().text}, {"metric", traits_of(options.score).name}});
  document.set(options.scenario_fields()).set({{"partial", status == Status::interrupted}});
  document.set(score_fields(points.score())).set(options.chain_fields(chain, callbacks));
  if (simulate)
    document.set({{"run", engine_field(options, rows)}, {"confidence", options.effort.confidence}});
  if (simulate && calculate) document.set({{"alpha", options.alpha}});
  results.insert(results.end(), claim_rows.begin(), claim_rows.end());
  document.set({{"results", std::move(results)}});
  return {document, status};
}

Report run_either(const Request& request, bool calculate, bool simulate) {
  return request.options.model.empty() ? run_points(request, calculate, simulate)
                                       : measure_model_command(request, calculate, simulate);
}

Report run_validate(const Request& request) { return run_either(request, true, true); }
Report run_simulate(const Request& request) { return run_either(request, false, true); }
Report run_analyze(const Request& request) { return run_either(request, true, false); }

std::string print_rows(const Value& document) {
  if (!document["model"].is_null()) return print_model_rows(document);
  const Value::List& rows = document["results"].items();
  const bool higher = document["higher_is_better"].is_true();
  std::string text = document["metric"].text() == "mbf"
                         ? ""
                         : fmt::format("The score is the {}; {} is better.\n",
                                       document["metric_title"].text(), higher ? "higher" : "lower");
  text += rows_and_claims(rows, higher);
  for (const Value& row : rows) {
    if (!row["lower_bound"].is_null() && row["exact"].is_null())
      text += fmt::format("\nA filter with the right model scores from {} to {}{}.",
                          decimals(row["lower_bound"]), decimals(row["upper_bound"]),
                          row["rate"].is_null() ? "" : " at rate " + brief(row["rate"]));
  }
  if (!text.ends_with('\n')) text += '\n';
  return text + footer(document) +
         (document["partial"].is_true() ? "Interrupted: these results are partial.\n" : "");
}

}  // namespace

Command validate_command() {
  return {"validate",
          "CHAIN",
          "Simulate, calculate, and judge whether the two agree",
          {"example:bdc4 --rate 0.3", "\"[-1 1; 2 -2]\" -e me -e tau:tau=2 --rate 0.1,1 --precision 1e-3",
           "example:bdc4 -e map --state-rates 0.1,0.5,2,1", "--model example:blocking --score aoi"},
          run_validate,
          print_rows};
}

Command simulate_command() {
  return {"simulate",
          "CHAIN",
          "Measure by simulation alone",
          {"example:ring4 -e map --rate 0.5 --events 1e7",
           "example:bdc4 -e tau --rate 1 --metric aoii --precision 5e-3"},
          run_simulate,
          print_rows};
}

Command analyze_command() {
  return {"analyze",
          "CHAIN",
          "Calculate the exact values alone",
          {"example:bdc4 --rate 0.1:3:30 --format csv",
           "example:bdc4 -e tau:tau=best --rate 0.3 --queries periodic"},
          run_analyze,
          print_rows};
}

}  // namespace freshsim
