#pragma once

#include "io/output/value.hpp"
#include "studies/options/option_table.hpp"
#include "studies/status.hpp"

namespace freshsim {

struct Request {
  std::vector<ChainArgument> arguments;
  Options options;
  Callbacks callbacks;

  [[nodiscard]] std::vector<std::string> input_files() const { return options.input_files(argument_texts()); }
  [[nodiscard]] std::vector<std::string> argument_texts() const {
    std::vector<std::string> chains;
    chains.reserve(arguments.size());
    for (const ChainArgument& argument : arguments) chains.push_back(argument.text);
    return chains;
  }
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
