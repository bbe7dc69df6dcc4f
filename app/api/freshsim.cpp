#include "freshsim/freshsim.hpp"

#include <mutex>

#include "app/commands/commands.hpp"
#include "io/chains/raw_chain.hpp"
#include "model/limits.hpp"
#include "model/version.hpp"

namespace freshsim {
namespace {

RawChain raw_chain(const Source& source) {
  if (source.size > limits::states)
    refuse("{} states are past the limit of {}; use a smaller chain", source.size, limits::states);
  if (!source.names.empty() && source.names.size() != source.size) {
    refuse("there are {} names for {} states; give one for each", source.names.size(), source.size);
  }
  RawChain raw;
  raw.size = source.size;
  raw.names = source.names;
  for (const Source::Entry& entry : source.entries) {
    const auto place = [&] { return fmt::format("row {}, column {}", entry.row + 1, entry.column + 1); };
    if (entry.row >= source.size || entry.column >= source.size)
      refuse("{} lies outside the {} states; give a square matrix", place(), source.size);
    raw.add(entry.row, entry.column, entry.rate, place);
  }
  return raw;
}

ChainArgument chain_argument(const Source& source) {
  if (source.size == 0 && source.entries.empty()) return {source.argument};
  const std::string label = source.argument.empty() ? "matrix" : source.argument;
  return {label, std::make_shared<RawChain>(at_place(label, [&] { return raw_chain(source); }))};
}

}  // namespace

Answer run(const Job& job) {
  const Command& command = find_command(job.command);
  Request request;
  for (const auto& option : job.options) apply_option(command, request.options, option.first, option.second);
  for (const Source& source : job.chains) request.arguments.push_back(chain_argument(source));
  if (job.assume) {
    apply_option(command, request.options, "assume", "matrix");
    request.options.assume = chain_argument(*job.assume);
  }
  if (job.formula && job.command != "validate")
    refuse("only validate judges a formula; leave it out of {}", job.command);
  request.options.formula = job.formula;
  std::mutex mutex;
  request.callbacks.warn = [&](const std::string& warning) {
    const std::lock_guard lock(mutex);
    if (job.on_warning) job.on_warning(warning);
  };
  if (job.should_stop) request.callbacks.interrupted = job.should_stop;

  const Report report = run_command(command, request);
  const Value& results = report.document["results"];
  Answer answer{static_cast<int>(report.status),
                {},
                to_json(report.document),
                to_json(Value::List(report.rows().begin(), report.rows().end()))};
  for (const Value& row : results.items()) {
    answer.results.push_back({row["estimator"].text(), row["rate"].number(), row["exact"].number(),
                              row["estimate"].number(), row["half_width"].number(), row["verdict"].text(),
                              row["reason"].text()});
  }
  return answer;
}

std::string library_version() { return version(); }

}  // namespace freshsim
