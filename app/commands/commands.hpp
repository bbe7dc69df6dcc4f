#pragma once

#include "app/commands/request.hpp"

namespace freshsim {

struct Command {
  std::string_view name;
  std::string_view operands;  ///< "CHAIN" is exactly one; "CHAIN..." any number; "" none.
  std::string_view summary;
  std::vector<std::string_view> options;
  std::vector<std::string_view> examples;
  Report (*run)(const Request&);
};

const std::vector<Command>& commands();
/// Refuses an unknown name.
const Command& find_command(std::string_view name);

/// Sets an option as `--name text` does, and refuses one that the command does not take.
void apply_option(const Command& command, Options& options, std::string_view name, std::string_view text);

/// Runs a command on the threads asked for, and adds `schema`, `command` and `run` to its document.
Report run_command(const Command& command, const Request& request);

Report run_validate(const Request& request);
Report run_simulate(const Request& request);
Report run_analyze(const Request& request);
Report run_inspect(const Request& request);
Report run_trace(const Request& request);
Report run_optimize(const Request& request);
Report run_allocate(const Request& request);
Report run_campaign(const Request& request);
Report run_stress(const Request& request);
Report run_audit(const Request& request);

}  // namespace freshsim
