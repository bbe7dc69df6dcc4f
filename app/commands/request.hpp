#pragma once

#include "io/output/value.hpp"
#include "studies/options/option_table.hpp"
#include "studies/status.hpp"
#include "validation/models.hpp"

namespace freshsim {

/// One call of a command, with any options.
struct Request {
  std::vector<ChainArgument> arguments;
  Options options;
  Callbacks callbacks;
  std::shared_ptr<KeptModels> models{};  ///< Only in the runs of a sweep, which share it.

  [[nodiscard]] std::vector<std::string> argument_texts() const {
    std::vector<std::string> chains;
    chains.reserve(arguments.size());
    for (const ChainArgument& argument : arguments) chains.push_back(argument.text);
    return chains;
  }
  [[nodiscard]] std::vector<std::string> input_files() const { return options.input_files(argument_texts()); }
};

/// What a command sees of that: the groups of options that it needs.
template <class... Groups>
struct RequestFor {
  RequestFor(const Request& whole)  // NOLINT(google-explicit-constructor)
      : arguments(whole.arguments),
        options(whole.options),
        callbacks(whole.callbacks),
        models(whole.models ? whole.models : std::make_shared<KeptModels>()),
        argument_texts(whole.argument_texts()),
        input_files(whole.input_files()) {}

  std::vector<ChainArgument> arguments;
  OptionsOf<Groups...> options;
  Callbacks callbacks;
  std::shared_ptr<KeptModels> models;
  std::vector<std::string> argument_texts;
  std::vector<std::string> input_files;
};

struct Report {
  Value document;
  Status status = Status::done;
  Value::List table{};  ///< The rows of the CSV output, if they are not the document's `results`.

  [[nodiscard]] std::span<const Value> rows() const {
    const Value::List& listed = table.empty() ? document["results"].items() : table;
    return listed.empty() ? std::span(&document, 1) : std::span(listed);
  }
};

}  // namespace freshsim
