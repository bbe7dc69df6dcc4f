#include "app/commands/commands.hpp"

#include <algorithm>
#include <chrono>

#include "model/parallel.hpp"
#include "model/strings.hpp"
#include "sim/path_run.hpp"

namespace freshsim {
namespace {

std::vector<std::string_view> listed(std::initializer_list<std::string_view> groups) {
  std::vector<std::string_view> names;
  for (const std::string_view group : groups) {
    for (const std::string_view name : words(group)) names.push_back(name);
  }
  names.insert(names.end(), {"threads", "format"});
  return names;
}

constexpr std::string_view reading = "input-format transpose matrix set";
constexpr std::string_view monitoring = "estimator rate state-rates policy queries delay metric assume";
constexpr std::string_view effort =
    "precision events max-events confidence seed engine method variance-reduction";
constexpr std::string_view budgeting = "budget estimator min-rate max-rate";

void check_operands(const Command& command, const Request& request) {
  const std::size_t wanted = command.operands.empty() ? 0 : 1;
  if (command.operands.ends_with("...") || request.arguments.size() == wanted) return;
  if (request.arguments.empty()) {
    refuse("{} is missing; for example: freshsim {} {}", command.operands, command.name,
           command.examples.front());
  }
  refuse("{} is one argument too many; quote a matrix or a name with spaces, and see `freshsim {} --help`",
         in_quotes(request.arguments[wanted].text), command.name);
}

}  // namespace

const std::vector<Command>& commands() {
  static const std::vector<Command> table{
      {"validate",
       "CHAIN",
       "Simulate, calculate, and judge whether the two agree",
       listed({monitoring, "claims", effort, "alpha plot", reading}),
       {"example:bdc4 --rate 0.3", "\"[-1 1; 2 -2]\" -e me -e tau:tau=2 --rate 0.1,1 --precision 1e-3",
        "example:bdc4 -e map --state-rates 0.1,0.5,2,1"},
       run_validate},
      {"simulate",
       "CHAIN",
       "Measure by simulation alone",
       listed({monitoring, effort, "plot", reading}),
       {"example:ring4 -e map --rate 0.5 --events 1e7",
        "example:bdc4 -e tau --rate 1 --metric aoii --precision 5e-3"},
       run_simulate},
      {"analyze",
       "CHAIN",
       "Calculate the exact values alone",
       listed({monitoring, "plot", reading}),
       {"example:bdc4 --rate 0.1:3:30 --format csv",
        "example:bdc4 -e tau:tau=best --rate 0.3 --queries periodic"},
       run_analyze},
      {"inspect",
       "CHAIN",
       "Show the stationary law, the spectrum, tau* and the MAP schedules",
       listed({"plot", reading}),
       {"example:bdc4", "family:ring:states=5,seed=3"},
       run_inspect},
      {"trace",
       "CHAIN",
       "Follow one path, event by event",
       listed({"estimator rate state-rates policy queries delay metric assume events until start seed plot",
               reading}),
       {"example:bdc4 -e me -e map --rate 0.5 --until 10"},
       run_trace},
      {"optimize",
       "CHAIN",
       "Find the best state-dependent query policy within a budget",
       listed({budgeting, "validate", effort, "alpha", reading}),
       {"example:bdc4-policy -e me --budget 0.3 --validate"},
       run_optimize},
      {"allocate",
       "CHAIN...",
       "Split a query budget over several sources",
       listed({budgeting, "weights sources validate", effort, "alpha", reading}),
       {"example:bdc4 example:star5 example:ring4 -e map --budget 1 --weights 3,2,1"},
       run_allocate},
      {"campaign",
       "FILE.toml",
       "Run a resumable sweep, and write tables, figures and a report",
       listed({"out dry-run"}),
       {"example:paper --dry-run"},
       run_campaign},
      {"stress",
       "",
       "Try estimators on a family of chains, and find where they break",
       listed({"family states chains strength estimator rate queries delay metric mismatch search "
               "search-rates out",
               effort, "alpha"}),
       {"--family ring --states 3:8 --chains 50 -e me -e pmap:stages=2 --rate 0.3 --out found"},
       run_stress},
      {"audit",
       "",
       "Check the paper's results, one by one, against simulation",
       listed({effort, "alpha"}),
       {"--precision 5e-4"},
       run_audit},
  };
  return table;
}

const Command& find_command(std::string_view name) {
  if (const Command* command = find_named(commands(), name)) return *command;
  std::vector<std::string_view> names;
  for (const Command& command : commands()) names.push_back(command.name);
  refuse("there is no command {}{}", in_quotes(name), suggestion(name, names));
}

void apply_option(const Command& command, Options& options, std::string_view name, std::string_view text) {
  if (std::find(command.options.begin(), command.options.end(), name) == command.options.end()) {
    refuse("{} has no option {}{}", command.name, in_quotes("--" + std::string(name)),
           suggestion(name, command.options));
  }
  at_place("--" + std::string(name), [&] { set_option(options, name, text); });
}

Report run_command(const Command& command, const Request& request) {
  check_operands(command, request);
  const auto start = std::chrono::steady_clock::now();
  Report report;
  std::size_t threads = 0;
  with_threads_for(request.options, [&] {
    threads = threads_at_hand();
    report = command.run(request);
  });
  Value run =
      object({{"version", version()},
              {"seed", request.options.effort.seed},
              {"engine", {}},
              {"instruction_set", sim::instruction_set()},
              {"threads", threads},
              {"seconds", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()}});
  run.set(report.document["run"].fields());
  Value document = object({{"schema", 1}, {"command", std::string(command.name)}, {"run", {}}});
  document.set(report.document.fields()).set({{"run", run}});
  report.document = std::move(document);
  return report;
}

}  // namespace freshsim
