// freshsim._core: the library's one entry point, with the GIL released and Ctrl-C heard.
#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>

#include "app/cli/program.hpp"
#include "freshsim/freshsim.hpp"
#include "model/strings.hpp"
#include "studies/options/option_table.hpp"

namespace {

namespace nb = nanobind;

using Entries = std::vector<std::tuple<std::size_t, std::size_t, double>>;
using SourceParts = std::tuple<std::string, std::size_t, Entries, std::vector<std::string>>;
using Reply = std::tuple<int, std::string, std::string, std::vector<std::string>>;

freshsim::Source source_from(const SourceParts& parts) {
  freshsim::Source source{std::get<0>(parts), std::get<1>(parts), {}, std::get<3>(parts)};
  for (const auto& entry : std::get<2>(parts))
    source.entries.push_back({std::get<0>(entry), std::get<1>(entry), std::get<2>(entry)});
  return source;
}

// These take the question as JSON.
using Formula = std::function<std::optional<double>(const std::string&)>;
using Schedules = std::vector<std::pair<std::vector<double>, std::vector<std::string>>>;
using Estimators = std::vector<std::pair<std::string, std::function<Schedules(const std::string&)>>>;

/// Python hears signals only on its own thread. So the work runs on another, and hands its calls of the
/// user's functions back, where Ctrl-C reaches them.
class PythonThread {
 public:
  [[nodiscard]] bool is_stopping() const { return stopping_; }

  /// From any other thread.
  template <class Function>
  auto call(const Function& function, const std::string& question) {
    using Result = decltype(function(question));
    const auto task = std::make_shared<std::packaged_task<Result()>>([&] {
      if (stopping_) throw std::runtime_error("interrupted");
      try {
        return function(question);
      } catch (const nb::python_error& error) {
        if (!error.matches(PyExc_Exception)) stop();
        throw;
      }
    });
    std::future<Result> result = task->get_future();
    post([task] { (*task)(); });
    return result.get();
  }

  void set_progress(double done) { progress_ = done; }

  freshsim::Answer run(const freshsim::Job& job, const std::function<void(double)>& show_progress) {
    bool done = false;
    std::packaged_task<freshsim::Answer()> work([&] { return freshsim::run(job); });
    std::future<freshsim::Answer> answer = work.get_future();
    const std::future<void> worker = std::async(std::launch::async, [&] {
      work();
      post([&] { done = true; });
    });
    while (!done) {
      if (const std::function<void()> task = next_task()) task();
      try {
        if (!stopping_ && PyErr_CheckSignals() != 0) throw nb::python_error();
        if (!stopping_) show_progress(progress_);
      } catch (const nb::python_error&) {
        stop();
      }
    }
    if (interruption_) std::rethrow_exception(interruption_);
    return answer.get();
  }

 private:
  void stop() {
    interruption_ = std::current_exception();
    stopping_ = true;
  }

  void post(std::function<void()> task) {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    posted_.notify_one();
  }

  std::function<void()> next_task() {
    const nb::gil_scoped_release released;
    std::unique_lock lock(mutex_);
    if (!posted_.wait_for(lock, std::chrono::milliseconds(50), [&] { return !tasks_.empty(); })) return {};
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> tasks_;
  std::atomic<bool> stopping_ = false;
  std::atomic<double> progress_ = 0;
  std::exception_ptr interruption_;
};

Reply run(const std::string& command, const std::vector<SourceParts>& chains,
          const decltype(freshsim::Job::options)& options, const std::optional<SourceParts>& assume,
          const std::optional<decltype(freshsim::Job::formula)>& formula,
          const std::optional<Formula>& own_formula, const Estimators& own_estimators,
          const std::function<void(double)>& show_progress) {
  PythonThread python;
  std::vector<std::string> warnings;
  freshsim::Job job{command, {}, options};
  for (const SourceParts& chain : chains) job.chains.push_back(source_from(chain));
  if (assume) job.assume = source_from(*assume);
  if (formula) job.formula = *formula;
  job.on_warning = [&](const std::string& warning) { warnings.push_back(warning); };
  job.on_progress = [&](double done) { python.set_progress(done); };
  job.should_stop = [&] { return python.is_stopping(); };
  if (own_formula)
    job.own_formula = [&](const freshsim::Question& question) {
      return python.call(*own_formula, question.json);
    };
  for (const auto& estimator : own_estimators) {
    job.own_estimators.push_back({estimator.first, [&](const freshsim::Question& question) {
                                    std::vector<freshsim::OwnEstimator::Schedule> schedules;
                                    for (const auto& schedule : python.call(estimator.second, question.json))
                                      schedules.push_back({schedule.first, schedule.second});
                                    return schedules;
                                  }});
  }

  const freshsim::Answer answer = python.run(job, show_progress);
  return {answer.status, answer.json, answer.rows_json, warnings};
}

/// The name, the placeholder of the value and the help, for each option of a command.
std::vector<std::tuple<std::string, std::string, std::string>> options_of(const std::string& command) {
  std::vector<std::tuple<std::string, std::string, std::string>> options;
  for (const std::string_view name : freshsim::find_command(command).options) {
    const freshsim::OptionInfo& option = *freshsim::find_named(freshsim::option_table(), name);
    options.emplace_back(option.name, option.value, option.help);
  }
  return options;
}

}  // namespace

NB_MODULE(_core, module) {
  module.def("run", &run, nb::arg("command"), nb::arg("chains"), nb::arg("options"), nb::arg("assume").none(),
             nb::arg("formula").none(), nb::arg("own_formula").none(), nb::arg("own_estimators"),
             nb::arg("show_progress"));
  module.def("options", &options_of);
  module.def(
      "main", [](const std::vector<std::string>& words) { return freshsim::cli::run_program(words); },
      nb::call_guard<nb::gil_scoped_release>());
  module.def("version", &freshsim::library_version);
}
