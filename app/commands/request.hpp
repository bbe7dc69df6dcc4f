#pragma once

#include "studies/options/option_table.hpp"
#include "io/output/value.hpp"

namespace freshsim {

struct Request {
  std::vector<ChainArgument> arguments;
  Options options;
  Callbacks callbacks;
};

/// The exit statuses.
enum class Status {
  done = 0,
  disagreement = 1,
  bad_input = 2,
  inconclusive = 3,
  failure = 4,
  interrupted = 130
};

/// An interruption outranks a disagreement, that a failure, and that a doubt.
Status worse(Status a, Status b);

struct Report {
  Value document;
  Status status = Status::done;
  Value::List table{};  ///< The rows of the CSV output, if they are not the document's `results`.

  [[nodiscard]] std::span<const Value> rows() const {
    const Value::List& listed = table.empty() ? document["results"].items() : table;
    return listed.empty() ? std::span(&document, 1) : std::span(listed);
  }
};

LoadedChain open_chain(const ChainArgument& argument, const Options& options, const Callbacks& callbacks);

/// The paths of all that a run may read, with `chains` beside the options' own. Some may not be files.
std::vector<std::string> input_files(const Options& options, std::span<const std::string> chains);
std::vector<std::string> input_files(const Request& request);

/// Runs `work` on the threads asked for; by default, one for each core that the process may use.
void with_threads_for(const Options& options, const std::function<void()>& work);

const char* version();

}  // namespace freshsim
