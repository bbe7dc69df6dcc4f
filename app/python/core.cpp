// freshsim._core: the library's one entry point, with the GIL released and Ctrl-C heard.
#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "app/api/job_request.hpp"
#include "app/cli/program.hpp"
#include "app/python/columns.hpp"
#include "app/python/objects.hpp"
#include "app/python/python_thread.hpp"
#include "freshsim/freshsim.hpp"
#include "model/strings.hpp"
#include "studies/options/option_table.hpp"

namespace {

namespace nb = nanobind;

using Entries = std::vector<std::tuple<std::size_t, std::size_t, double>>;
using Square = nb::ndarray<const double, nb::ndim<2>, nb::device::cpu>;
using SourceParts =
    std::tuple<std::string, std::size_t, std::variant<Square, Entries>, std::vector<std::string>>;
using Reply = std::tuple<int, nb::object, nb::object, std::vector<std::string>>;

freshsim::Source source_from(const SourceParts& parts) {
  freshsim::Source source{std::get<0>(parts), std::get<1>(parts), {}, std::get<3>(parts)};
  freshsim::match(
      std::get<2>(parts),
      [&](const Entries& entries) {
        for (const auto& [row, column, rate] : entries) source.entries.push_back({row, column, rate});
      },
      [&](const Square& rates) {
        source.entries.reserve(rates.size());
        for (std::size_t row = 0; row < rates.shape(0); ++row) {
          for (std::size_t column = 0; column < rates.shape(1); ++column) {
            if (rates(row, column) != 0) source.entries.push_back({row, column, rates(row, column)});
          }
        }
      });
  return source;
}

freshsim::Report report_of(const freshsim::Job& job) {
  const freshsim::Command& command = freshsim::find_command(job.command);
  return freshsim::run_command(command, freshsim::request_of(job, command));
}

/// Starting a thread takes longer than the formulas of a small chain. So those are first tried here, for too
/// short a time for Ctrl-C to be missed. They write nothing, so an attempt that is cut short does no harm.
std::optional<freshsim::Report> quick_report(freshsim::Job job) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(2);
  job.should_stop = [deadline] { return std::chrono::steady_clock::now() > deadline; };
  try {
    freshsim::Report report = report_of(job);
    if (report.status != freshsim::Status::interrupted) return report;
  } catch (const freshsim::Interrupted&) {
    return std::nullopt;
  }
  return std::nullopt;
}

bool may_be_quick(const freshsim::Job& job) {
  const auto is_plain = [](const auto& option) {
    return option.first == "rate" || option.first == "estimator";
  };
  return job.command == "analyze" && job.chains.size() == 1 && !job.assume && job.own_estimators.empty() &&
         !job.own_formula && job.own_monitors.empty() &&
         (job.chains[0].size > 0 ? job.chains[0].size <= 16
                                 : job.chains[0].argument.starts_with("example:")) &&
         std::ranges::all_of(job.options, is_plain);
}

// These take the question as JSON.
using Formula = std::function<std::optional<double>(const std::string&)>;
using Schedules = std::vector<std::pair<std::vector<double>, std::vector<std::string>>>;
using Estimators = std::vector<std::pair<std::string, std::function<Schedules(const std::string&)>>>;

using Monitors = std::vector<
    std::tuple<std::string, std::function<void()>, std::function<double(double, const std::string&)>,
               std::function<std::string(double)>, std::function<void(const std::string&)>>>;

using Indices = std::vector<std::pair<std::string, decltype(freshsim::OwnIndex::at)>>;
using Python = std::shared_ptr<freshsim::python::PythonThread>;
using Warnings = std::shared_ptr<std::vector<std::string>>;

freshsim::Job job_of(const std::string& command, const std::vector<SourceParts>& chains,
                     const decltype(freshsim::Job::options)& options, const Indices& indices,
                     const Python& python, const Warnings& warnings) {
  freshsim::Job job{command, {}, options};
  for (const SourceParts& chain : chains) job.chains.push_back(source_from(chain));
  job.on_warning = [warnings](const std::string& warning) { warnings->push_back(warning); };
  job.on_progress = [python](double done) { python->set_progress(done); };
  job.should_stop = [python] { return python->is_stopping(); };
  for (const auto& index : indices) {
    job.own_indices.push_back({index.first, [python, &index](std::size_t source, const std::string& sample,
                                                             const std::vector<double>& ages) {
                                 return python->call([&] { return index.second(source, sample, ages); });
                               }});
  }
  return job;
}

std::pair<std::shared_ptr<freshsim::Scheduler>, std::vector<std::string>> make_scheduler(
    const std::vector<SourceParts>& chains, const decltype(freshsim::Job::options)& options,
    const Indices& indices, std::optional<double> timeout) {
  const auto python = std::make_shared<freshsim::python::PythonThread>();
  const auto warnings = std::make_shared<std::vector<std::string>>();
  auto scheduler = python->run<std::shared_ptr<freshsim::Scheduler>>(
      [job = job_of("fleet", chains, options, indices, python, warnings), timeout] {
        return std::make_shared<freshsim::Scheduler>(job, timeout);
      },
      [](double) {});
  return {std::move(scheduler), *warnings};
}

Reply run(const std::string& command, const std::vector<SourceParts>& chains,
          const decltype(freshsim::Job::options)& options, const std::optional<SourceParts>& assume,
          const std::optional<decltype(freshsim::Job::formula)>& formula,
          const std::optional<Formula>& own_formula, const Estimators& own_estimators,
          const Monitors& own_monitors, const Indices& own_indices,
          const std::function<void(double)>& show_progress) {
  const auto python = std::make_shared<freshsim::python::PythonThread>();
  const auto warnings = std::make_shared<std::vector<std::string>>();
  freshsim::Job job = job_of(command, chains, options, own_indices, python, warnings);
  if (assume) job.assume = source_from(*assume);
  if (formula)
    job.formula = [python, &formula](const std::string& estimator, std::optional<double> rate) {
      return python->call([&] { return (*formula)(estimator, rate); });
    };
  if (own_formula)
    job.own_formula = [python, &own_formula](const freshsim::Question& question) {
      return python->call([&] { return (*own_formula)(question.json); });
    };
  for (const auto& estimator : own_estimators) {
    job.own_estimators.push_back({estimator.first, [python, &estimator](const freshsim::Question& question) {
                                    std::vector<freshsim::OwnEstimator::Schedule> schedules;
                                    for (const auto& schedule :
                                         python->call([&] { return estimator.second(question.json); }))
                                      schedules.push_back({schedule.first, schedule.second});
                                    return schedules;
                                  }});
  }

  for (const auto& monitor : own_monitors) {
    job.own_monitors.push_back(
        {std::get<0>(monitor),
         [python, &monitor] { python->call([&] { return std::get<1>(monitor)(), true; }); },
         [python, &monitor](double time, const std::string& reading) {
           return python->call([&] { return std::get<2>(monitor)(time, reading); });
         },
         [python, &monitor](double time) { return python->call([&] { return std::get<3>(monitor)(time); }); },
         [python, &monitor](const std::string& question) {
           python->call([&] { return std::get<4>(monitor)(question), true; });
         }});
  }

  std::optional<freshsim::Report> report = may_be_quick(job) ? quick_report(job) : std::nullopt;
  if (!report) {
    warnings->clear();
    report = python->run<freshsim::Report>([job = std::move(job)] { return report_of(job); }, show_progress);
  }
  nb::list rows;
  for (const freshsim::Value& row : report->rows()) rows.append(freshsim::python::to_python(row));
  return {static_cast<int>(report->status), freshsim::python::to_python(report->document), rows, *warnings};
}

/// For each option of a command: its name, type and help, and whether it takes several values.
std::vector<std::tuple<std::string, std::string, std::string, bool>> options_of(const std::string& command) {
  std::vector<std::tuple<std::string, std::string, std::string, bool>> options;
  for (const freshsim::OptionInfo& option : freshsim::option_table()) {
    if (option.serves(command))
      options.emplace_back(option.name, option.type, option.help(), option.is(freshsim::sweeps));
  }
  return options;
}

bool is_repeatable(const std::string& name) {
  const freshsim::OptionInfo* option = freshsim::find_named(freshsim::option_table(), name);
  return option != nullptr && option->is(freshsim::repeatable);
}

}  // namespace

NB_MODULE(_core, module) {
  module.def("run", &run, nb::arg("command"), nb::arg("chains"), nb::arg("options"), nb::arg("assume").none(),
             nb::arg("formula").none(), nb::arg("own_formula").none(), nb::arg("own_estimators"),
             nb::arg("own_monitors"), nb::arg("own_indices"), nb::arg("show_progress"));
  nb::module_::import_("atexit").attr("register")(
      nb::cpp_function(&freshsim::python::PythonThread::end_other_calls));
  module.def("rows_as_csv", &freshsim::python::rows_as_csv);
  module.def("options", &options_of);
  module.def("is_repeatable", &is_repeatable);
  nb::class_<freshsim::Monitor>(module, "Monitor")
      .def(nb::init<const std::string&, const std::string&, std::uint64_t, const std::string&>())
      .def("observe", &freshsim::Monitor::observe, nb::arg("time"), nb::arg("reading").none(),
           nb::arg("arrived").none())
      .def("status",
           [](const freshsim::Monitor& monitor, double time) {
             const auto [score, age, is_behind] = monitor.status(time);
             return std::tuple(score, age, is_behind);
           })
      .def("next_query", &freshsim::Monitor::next_query)
      .def("estimate", &freshsim::Monitor::estimate)
      .def("save", &freshsim::Monitor::save)
      .def_static("restore", &freshsim::Monitor::restore, nb::arg("saved"), nb::arg("now").none());
  nb::class_<freshsim::Scheduler>(module, "Scheduler")
      .def("size", &freshsim::Scheduler::size)
      .def("next_source", &freshsim::Scheduler::next_source)
      .def("observe", &freshsim::Scheduler::observe, nb::arg("source"), nb::arg("time"),
           nb::arg("reading").none())
      .def("estimate", &freshsim::Scheduler::estimate)
      .def("save", &freshsim::Scheduler::save)
      .def("names", &freshsim::Scheduler::names)
      .def("add", [](freshsim::Scheduler& scheduler, const std::string& name, const SourceParts& chain,
                     double weight) { scheduler.add(name, source_from(chain), weight); })
      .def("remove", &freshsim::Scheduler::remove)
      .def("resume", &freshsim::Scheduler::resume, nb::arg("saved"), nb::arg("now").none());
  module.def("make_scheduler", &make_scheduler, nb::arg("chains"), nb::arg("options"), nb::arg("indices"),
             nb::arg("timeout").none());
  module.def(
      "main", [](const std::vector<std::string>& words) { return freshsim::cli::run_program(words); },
      nb::call_guard<nb::gil_scoped_release>());
  module.def("version", &freshsim::library_version);
}
