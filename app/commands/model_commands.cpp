#include "app/commands/model_commands.hpp"

#include "analytic/models/exact_model.hpp"
#include "app/report/curves.hpp"
#include "app/report/gnuplot.hpp"
#include "app/report/rows.hpp"
#include "app/report/terminal.hpp"
#include "io/models/model_policy.hpp"
#include "model/limits.hpp"
#include "sim/models/model_path.hpp"
#include "studies/models/open_model.hpp"
#include "validation/model_measurement.hpp"

namespace freshsim {
namespace {

/// The model of a request, ready to be run.
struct RequestedModel {
  explicit RequestedModel(const Request& request, bool needs_policy = true)
      : file(request.options),
        source(file.source(request.arguments, request.callbacks)),
        open(file.open(source ? &*source : nullptr)) {
    if (needs_policy && open.model.time == Model::Time::slots_with_choices && !open.model.policy)
      refuse(
          "{}: an mdp leaves choices open; find the best with `optimize --model`, and give its JSON as "
          "--policy",
          printable(file.name()));
    Value::Fields constants;
    for (const auto& [name, value] : open.constants) constants.push_back({name, value});
    document = object({{"model", file.name()},
                       {"chain", source ? request.arguments.front().text : Value()},
                       {"constants", constants}});
    if (source && !source->time_unit().empty()) document.set({{"time_unit", source->time_unit()}});
  }

  ModelFile file;
  std::optional<Chain> source;
  OpenModel open;
  Value document;
};

std::string law_text(const Law& law) {
  switch (law.family) {
    case Law::Family::fixed:
      return fmt::format("dirac({:g})", law.first);
    case Law::Family::gamma:
      return law.is_exponential() ? fmt::format("exponential({:g})", 1 / law.second)
                                  : fmt::format("gamma({:g}, {:g})", law.first, law.second);
    case Law::Family::uniform:
      return fmt::format("uniform({:g}, {:g})", law.first, law.second);
    case Law::Family::weibull:
      return fmt::format("weibull({:g}, {:g})", law.first, law.second);
    case Law::Family::lognormal:
      return fmt::format("lognormal({:g}, {:g})", law.first, law.second);
  }
  return "";
}

std::string type_text(const Model::Variable& variable) {
  using enum Model::Variable::Sort;
  if (variable.sort != integer)
    return variable.sort == boolean ? "bool" : variable.sort == clock ? "clock" : "counter";
  return variable.high - variable.low > 4e9 ? "int"
                                            : fmt::format("[{:.0f}..{:.0f}]", variable.low, variable.high);
}

/// A plot for each variable.
Figure path_figure(std::span<const Value> rows, const Model& model,
                   const std::vector<std::vector<double>>& before) {
  constexpr std::size_t most_plots = 8;
  Figure figure{.stacked = true};
  for (std::size_t k = 0; k < model.variables.size() && figure.plots.size() < most_plots; ++k) {
    const Model::Variable& variable = model.variables[k];
    if (variable.name.empty()) continue;
    Series path{"", Series::line};
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const double time = rows[row]["time"].number();
      const double since = row > 0 && variable.sort == Model::Variable::Sort::clock
                               ? time - rows[row - 1]["time"].number()
                               : 0;
      if (row > 0) path.points.push_back({time, before[row - 1][k] + since});
      path.points.push_back({time, before[row][k]});
    }
    figure.plots.push_back({"", "time", variable.name, {std::move(path)}});
  }
  return figure;
}

}  // namespace

Report measure_model_command(const Request& request, bool calculates, bool simulates) {
  const Options& options = request.options;
  if (!options.plot.empty())
    refuse(
        "--plot draws a model's scores over a sweep; give a constant several values, as in --set "
        "lambda=0.5:2:7");
  RequestedModel asked(request);
  const Model& model = asked.open.model;
  const std::vector<Relation>& claims = asked.open.claims;
  if (model.scores.empty() && claims.empty())
    refuse("{}: the model has no label and no reward to score; add one", printable(asked.file.name()));
  sim::Effort effort = options.effort;
  if (!options.precision_given) effort.precision = 1e-3;
  const double reference_events = options.max_events_given ? effort.max_events : usual_reference_events;
  const ModelMeasurement measured = asked.file.placed([&] {
    return measure_model(model, claims, calculates, simulates ? &effort : nullptr, reference_events,
                         request.callbacks);
  });
  Criteria criteria = options.criteria(model.scores.size() + claims.size());
  criteria.judged = calculates;
  if (criteria.precision) criteria.precision = effort.precision;

  Report report{asked.document};
  Value::List results;
  std::set<std::string> warned{""};
  for (const Row& row : rows_of(measured, criteria)) {
    const bool lacks_value =
        !row.simulated && !(row.exact && std::isfinite(row.exact->value)) && claims.empty();
    report.status = worse(report.status, lacks_value ? Status::inconclusive : status_of(row));
    if (!row.is(Verdict::disagree) && warned.insert(row.reason).second) request.callbacks.warn(row.reason);
    if (row.simulated && warned.insert(row.simulated->note).second)
      request.callbacks.warn(row.simulated->note);
    Value& made = results.emplace_back(score_row(row));
    if (lacks_value && simulates) made.set({{"verdict", "inconclusive"}});
  }
  for (std::size_t k = 0; k < claims.size(); ++k) {
    const ClaimVerdict verdict = judge_relation(claims[k], measured.claims[k], options.tolerance, criteria);
    report.status = worse(report.status, status_of(verdict.verdict));
    if (verdict.verdict == Verdict::inconclusive)
      request.callbacks.warn(printable(verdict.text) + ": " + verdict.reason);
    results.push_back(to_value(verdict));
  }
  report.document.set({{"partial", report.status == Status::interrupted}});
  if (simulates)
    report.document.set(
        {{"run", object({{"engine", measured.used_table ? options.engine_name() : "reference"}})},
         {"confidence", effort.confidence}});
  if (simulates && calculates) report.document.set({{"alpha", options.alpha}});
  report.document.set({{"results", std::move(results)}});
  return report;
}

std::string print_model_rows(const Value& document) {
  return rows_and_claims(document["results"].items(), true) + footer(document) +
         (document["partial"].is_true() ? "Interrupted: these results are partial.\n" : "");
}

Report inspect_model(const Request& request) {
  if (!request.options.plot.empty())
    refuse("inspect draws no figure of a model; leave out --plot, or draw a path with `trace`");
  RequestedModel asked(request, false);
  Model& model = asked.open.model;
  const bool has_choices = model.time == Model::Time::slots_with_choices;
  Value::List variables;
  for (const Model::Variable& variable : model.variables) {
    if (!variable.name.empty())
      variables.push_back(
          object({{"name", variable.name}, {"type", type_text(variable)}, {"start", variable.start}}));
  }
  Value::List events;
  for (const auto& [name, law] : model.events)
    events.push_back(object({{"name", name}, {"law", law_text(law)}, {"mean", law.mean()}}));
  const analytic::ExactModel exact = asked.file.placed([&] {
    if (!has_choices)
      return analytic::solve_model(model, analytic::Wanted::means, limits::model_states, request.callbacks);
    const auto [states, graph] = analytic::chain_of_model(model, request.callbacks);
    const std::size_t count = model.quantities.size();
    return analytic::ExactModel{std::vector<double>(count, NAN),
                                std::vector<std::string>(count, "it depends on the policy"), states.size()};
  });
  Value::List scores;
  for (std::size_t k = 0; k < model.quantities.size(); ++k) {
    scores.push_back(object({{"score", model.quantities[k].name},
                             {"type", model.quantities[k].is_label ? "label" : "reward"},
                             {"exact", exact.means[k]},
                             {"reason", std::isinf(exact.means[k]) ? "an age that it reads has no finite mean"
                                                                   : exact.obstacles[k]}}));
  }
  const auto count = [](std::size_t number) { return number > 0 ? Value(number) : Value(); };
  return {asked.document.set({{"type", has_choices            ? "mdp"
                                       : model.in_slots()     ? "dtmc"
                                       : model.events.empty() ? "ctmc"
                                                              : "gsmp"},
                              {"states", count(exact.states)},
                              {"recurrent_states", count(exact.recurrent)},
                              {"transitions", count(exact.steps)},
                              {"variables", variables},
                              {"events", events},
                              {"results", scores}})};
}

std::string print_model_facts(const Value& document) {
  std::string text = fmt::format("{} is of the kind {}, ", brief(document["model"]), brief(document["type"]));
  text += document["states"].is_null() ? "and its states cannot be listed.\n"
                                       : fmt::format("with {} states", brief(document["states"]));
  if (!document["transitions"].is_null())
    text += fmt::format(", of which {} recur, and {} steps between them", brief(document["recurrent_states"]),
                        brief(document["transitions"]));
  if (!document["states"].is_null()) text += ".\n";
  const auto add = [&](std::span<const Value> rows, const std::vector<std::string>& fields,
                       const char* heading) {
    Table table = plain_table(rows, fields);
    table.headings[0] = heading;
    if (!rows.empty()) text += "\n" + aligned(table);
  };
  Value::List constants;
  for (const auto& [name, value] : document["constants"].fields())
    constants.push_back(object({{"name", name}, {"value", value}}));
  add(constants, {"name", "value"}, "constant");
  add(document["variables"].items(), {"name", "type", "start"}, "variable");
  add(document["events"].items(), {"name", "law", "mean"}, "event");
  add(document["results"].items(), {"score", "type", "exact", "reason"}, "score");
  return text;
}

Report trace_model(const Request& request) {
  const Options& options = request.options;
  const PlotFile plot(options, request.input_files(), request.callbacks);
  RequestedModel asked(request);
  const Model& model = asked.open.model;
  const sim::Wiring wiring(model);
  Value::List rows;
  std::vector<std::vector<double>> values;
  asked.file.placed([&] {
    sim::ModelPath path(wiring, model.start(), model.key.with(options.effort.seed));
    std::vector<double> earned(model.quantities.size());
    const double steps = options.effort.events.value_or(options.until ? INFINITY : 20);
    for (double time = 0; !options.until || time <= *options.until; time += path.step(earned.data())) {
      if (rows.size() > limits::trace_rows)
        refuse("a trace has a limit of {} rows; lower --events or --until, or use `simulate`",
               limits::trace_rows);
      const double* now = path.now().values();
      const Model::Action* action = rows.empty() ? nullptr : &model.actions[path.now().action()];
      Value row = object({{"time", time},
                          {"event", action == nullptr ? "start"
                                    : path.event()    ? model.events[*path.event()].name
                                                      : ""},
                          {"action", action == nullptr ? "" : action_name(model, path.now().action())}});
      for (std::size_t k = 0; k < model.variables.size(); ++k) {
        const Model::Variable& variable = model.variables[k];
        const Value value = variable.is_age()                                 ? Value(now[k])
                            : variable.sort == Model::Variable::Sort::boolean ? Value(now[k] != 0)
                                                                              : Value(std::llround(now[k]));
        if (!variable.name.empty())
          row.set(
              {{is_one_of(variable.name, "time event action") ? "variable_" + variable.name : variable.name,
                value}});
      }
      for (std::size_t k = 0; !options.scores.empty() && k < earned.size(); ++k)
        row.set({{"total " + model.quantities[k].name, earned[k]}});
      rows.push_back(std::move(row));
      values.emplace_back(now, now + model.variables.size());
      if (static_cast<double>(rows.size()) > steps) break;
    }
  });
  const bool is_drawn = !plot.is_wanted() || plot.write(path_figure(rows, model, values));
  return {asked.document.set({{"run", object({{"engine", "reference"}})}, {"results", std::move(rows)}}),
          is_drawn ? Status::done : Status::failure};
}

}  // namespace freshsim
