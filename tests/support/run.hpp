#pragma once

#include "app/commands/commands.hpp"
#include "model/strings.hpp"

namespace freshsim::test {

/// `options` are pairs of a name and a value. The false-alarm rate is 1e-6.
inline Report validate(const std::string& chain, const std::string& options) {
  const Command& command = find_command("validate");
  Request request{{{chain}}};
  request.options.alpha = 1e-6;
  const auto pairs = words(options);
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    apply_option(command, request.options, pairs[k], pairs[k + 1]);
  return run_command(command, request);
}

inline const Value& first_row(const Report& report) { return report.document["results"].items().front(); }

}  // namespace freshsim::test
