// `validate`, and its two halves `simulate` and `analyze`.
#include <set>

#include "app/commands/commands.hpp"
#include "studies/options/points.hpp"
#include "app/report/curves.hpp"
#include "app/report/gnuplot.hpp"
#include "validation/verdict.hpp"

namespace freshsim {
namespace {

Report run_points(const Request& request, bool calculate, bool simulate) {
  const Options& options = request.options;
  const Callbacks& callbacks = request.callbacks;
  const PlotFile plot(options.plot, input_files(request), callbacks);
  const Chain chain = open_chain(request.arguments.front(), options, callbacks).chain;
  Formulas formulas = calculate ? Formulas::required : Formulas::none;
  if (!options.claims.empty() || options.formula) formulas = Formulas::if_within_limits;
  if (formulas == Formulas::required) analytic::check_dense_size(chain);
  const std::optional<Chain> assumed = assumed_chain(options, chain, callbacks);
  Models models(chain, assumed ? &*assumed : nullptr, callbacks);
  const Points points(options, claims_for_one_chain(options, request.arguments.front()), models, callbacks);
  Criteria criteria(options, points.tests());
  criteria.judged = calculate;

  Value::List rows;
  Status status = Status::done;
  for (std::size_t index = 0; index < points.size() && status != Status::interrupted; ++index) {
    const Point point = points[index];
    try {
      callbacks.stop_if_interrupted();
      const Callbacks part = callbacks.part(index, points.size());
      const Measurement measured = measure(models, point.estimators, point.scenario, formulas,
                                           simulate ? &options.effort : nullptr, part);
      for (Value& row : rows_of(measured, criteria, point.claims))
        status = worse(status, status_of(rows.emplace_back(std::move(row))));
      part.progress(1);
    } catch (const Interrupted&) {
      if (rows.empty()) throw;
      status = Status::interrupted;
    }
  }

  std::set<std::string> warned{""};
  for (const Value& row : rows) {
    const bool lacks_formula = !simulate && row["exact"].is_null();
    const std::string warning =
        lacks_formula ? "no formula gives " + row["estimator"].text() + " in this setting; use `simulate`"
                      : row["reason"].text();
    if (lacks_formula) status = worse(status, Status::inconclusive);
    if (row["verdict"].text() != "disagree" && warned.size() <= 10 && warned.insert(warning).second)
      callbacks.warn(warning);
    if (warned.insert(row["note"].text()).second) callbacks.warn(row["note"].text());
  }
  if (plot.is_wanted()) {
    Curves curves(options.score, "query rate", "");
    for (const Value& row : rows) curves.add(row["estimator"].text(), rate_of(row), row);
    if (!plot.write(curves.values())) status = worse(status, Status::failure);
  }
  Value document = object({{"chain", request.arguments.front().text},
                           {"metric", traits_of(options.score).name},
                           {"queries", options.queries_label},
                           {"delay", options.delay_label},
                           {"partial", status == Status::interrupted}});
  if (simulate)
    document.set({{"run", object({{"engine", engine_name(points[0].scenario, options.effort, rows)}})},
                  {"confidence", options.effort.confidence}});
  if (simulate && calculate) document.set({{"alpha", options.alpha}});
  document.set({{"results", std::move(rows)}});
  return {document, status};
}

}  // namespace

Report run_validate(const Request& request) { return run_points(request, true, true); }
Report run_simulate(const Request& request) { return run_points(request, false, true); }
Report run_analyze(const Request& request) { return run_points(request, true, false); }

}  // namespace freshsim
