// freshsim._core: the library's one entry point, with the GIL released and Ctrl-C heard.
#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <future>

#include "freshsim/freshsim.hpp"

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

Reply run(const std::string& command, const std::vector<SourceParts>& chains,
          const decltype(freshsim::Job::options)& options, const std::optional<SourceParts>& assume,
          const std::optional<decltype(freshsim::Job::formula)>& formula) {
  std::atomic<bool> stop = false;
  std::vector<std::string> warnings;
  freshsim::Job job{command, {}, options};
  for (const SourceParts& chain : chains) job.chains.push_back(source_from(chain));
  if (assume) job.assume = source_from(*assume);
  if (formula) job.formula = *formula;
  job.on_warning = [&](const std::string& warning) { warnings.push_back(warning); };
  job.should_stop = [&] { return stop.load(); };

  // Python hears signals only on its own thread, so the work runs on another.
  std::future<freshsim::Answer> work = std::async(std::launch::async, [&] { return freshsim::run(job); });
  for (bool done = false; !done;) {
    {
      const nb::gil_scoped_release released;
      done = work.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
    }
    if (!stop && PyErr_CheckSignals() != 0) stop = true;
  }
  if (stop) throw nb::python_error();
  const freshsim::Answer answer = work.get();
  return {answer.status, answer.json, answer.rows_json, warnings};
}

}  // namespace

NB_MODULE(_core, module) {
  module.def("run", &run, nb::arg("command"), nb::arg("chains"), nb::arg("options"), nb::arg("assume").none(),
             nb::arg("formula").none());
  module.def("version", &freshsim::library_version);
}
