#include "app/commands/sweep.hpp"

#include <set>

#include "app/report/gnuplot.hpp"
#include "app/report/sweep_report.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

void check_rows(double count) {
  if (count > limits::result_rows)
    refuse(
        "the lists make {:.3g} rows, past the limit of {}; split them, or write a campaign, which keeps its "
        "rows on disk",
        count, limits::result_rows);
}

/// A command that compares estimators or schedulers has a row for each, and `trace` for each event. Any
/// other's document is its row, so that each optimum keeps its policy.
Value::List rows_of_run(const Command& command, const Report& report) {
  if (command.name == "trace") return {report.rows().begin(), report.rows().end()};
  Value::List results = report.document["results"].items();
  for (Value& row : results) {
    if (command.name == "stress")
      row.set({{"violations", report.document["violations"]}, {"unsettled", report.document["unsettled"]}});
  }
  if (!results.empty() && (!results.front()["estimator"].is_null() || !results.front()["score"].is_null() ||
                           !results.front()["relation"].is_null()))
    return results;
  Value::Fields fields{{"command", std::string(command.name)}};
  for (const Value::Field& field : report.document.fields()) {
    if (field.name != "run") fields.push_back(field);
  }
  for (const auto& [name, value] : report.document["set"].fields())
    fields.push_back({constant_column(name), value});
  return {object(fields)};
}

class Sweeper {
 public:
  Sweeper(const Command& command, const Request& request)
      : command_(command),
        request_(request),
        sweep_(request.options.sweep),
        count_(static_cast<std::size_t>(sweep_.size())) {
    const Options& options = request.options;
    if (!options.out.empty() || options.plot_law)
      refuse("--{} is about one run, and {} has several values; give it one, or write a campaign",
             options.plot_law ? "plot-law" : "out", sweep_.axes[0].column());
    if (!options.plot.empty() && (command.name == "trace" || command.name == "inspect"))
      refuse("--plot draws one run of {}, and {} has several values; give it one", command.name,
             sweep_.axes[0].column());
    if (std::ranges::count(request.arguments, "-", &ChainArgument::text) > 0)
      refuse(
          "a sweep reads its input once for each run, and standard input can be read only once; save it to a "
          "file");
  }

  Report run() {
    const PlotFile plot(request_.options, request_.input_files(), request_.callbacks);
    for (std::size_t index = 0; index < count_ && status_ != Status::interrupted; ++index) {
      run_one(index);
      // The options do not tell how many rows a trace or a list of claims has.
      if (index == 0) check_rows(static_cast<double>(rows_.size() * count_));
    }
    if (shared_.is_null()) std::rethrow_exception(first_failure_);
    for (const std::string& failure : failures_) request_.callbacks.warn(failure);
    Value::List axes;
    for (const Axis& axis : sweep_.axes) {
      Value::List values;
      for (const Axis::Step& step : axis.steps) values.push_back(step.value);
      axes.push_back(object({{"name", axis.column()}, {"values", values}}));
    }
    if (!shared_["alpha"].is_null()) shared_.set({{"alpha", request_.options.alpha}});
    Report report{
        shared_.set({{"sweep", axes}, {"partial", status_ == Status::interrupted}, {"results", rows_}}),
        status_};
    if (plot.is_wanted() && !plot.write(sweep_figure(report.document)))
      report.status = worse(status_, Status::failure);
    return report;
  }

 private:
  void run_one(std::size_t index) {
    Request one = request_;
    one.models = models_;
    one.options.sweep = {};
    one.options.plot.clear();
    one.options.alpha /= static_cast<double>(count_);  // It holds for the whole sweep.
    one.callbacks = request_.callbacks.part(index, count_);
    one.callbacks.warn = [&](const std::string& text) {
      if (warned_.size() < 20 && warned_.insert(text).second) request_.callbacks.warn(text);
    };
    const Value::Fields place = sweep_.apply(index, one.options);
    if (sweep_.axes.back().option.empty()) one.arguments[0].text = sweep_.steps_at(index).back()->text;
    std::vector<std::string> words;
    for (const auto& [column, value] : place) words.push_back(column + " " + brief(value));
    try {
      one.callbacks.stop_if_interrupted();
      add(at_place("at " + join(words, ", "), [&] { return command_.run(one); }), place, one.options);
    } catch (const Interrupted&) {
      if (shared_.is_null()) throw;
      status_ = Status::interrupted;
    } catch (const InputError& error) {
      fail(place, error.what());
    } catch (const AccuracyError& error) {
      fail(place, error.what());
    }
  }

  void add(const Report& report, const Value::Fields& place, const Options& options) {
    status_ = worse(status_, report.status);
    for (const Value& row : rows_of_run(command_, report)) {
      Value& added = rows_.emplace_back(object(place)).set(row.fields()).set(place);
      for (const Axis& axis : sweep_.axes) {
        if (axis.option == "estimator" && row["estimator"].text() == options.estimators[axis.place].label)
          added.set({{"estimator_family", axis.family}});
      }
    }
    Value::Fields same;
    for (const Value::Field& field : (shared_.is_null() ? report.document : shared_).fields()) {
      if (field.name == "run" ||
          (field.name != "results" && to_json(field.value) == to_json(report.document[field.name])))
        same.push_back(field);
    }
    shared_ = same;
  }

  /// The other runs are not lost for it.
  void fail(const Value::Fields& place, const char* reason) {
    if (!first_failure_) first_failure_ = std::current_exception();
    if (failures_.size() < 10) failures_.emplace_back(reason);
    rows_.push_back(object(place).set({{"verdict", "failed"}, {"reason", reason}}));
    status_ = worse(status_, Status::failure);
  }

  const Command& command_;
  const Request& request_;
  const Sweep& sweep_;
  std::size_t count_;
  std::shared_ptr<KeptModels> models_ = std::make_shared<KeptModels>();
  Value shared_;
  Value::List rows_;
  Status status_ = Status::done;
  std::set<std::string> warned_;
  std::vector<std::string> failures_;
  std::exception_ptr first_failure_;
};

}  // namespace

void check_row_count(const Options& options) {
  const std::size_t listed = options.estimators.size() + options.own_estimators.size();
  const std::size_t compared =
      listed > 0 || options.rates.empty() ? listed : default_estimators(options.score).size();
  check_rows(options.sweep.size() * static_cast<double>(std::max<std::size_t>(options.rates.size(), 1) *
                                                        std::max<std::size_t>(compared, 1)));
}

void add_chain_sweeps(const Command& command, Request& request) {
  if (command.operands != "CHAIN" || request.arguments.empty() ||
      !request.arguments[0].text.starts_with("family:"))
    return;
  if (const auto swept = swept_parameter(request.arguments[0].text))
    request.options.sweep.axes.emplace_back().add(*swept);
}

Report run_sweep(const Command& command, const Request& request) { return Sweeper(command, request).run(); }

}  // namespace freshsim
