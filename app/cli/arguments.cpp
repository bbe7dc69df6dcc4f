#include "app/cli/arguments.hpp"

#include <boost/program_options.hpp>
#include <set>

#include "model/strings.hpp"

namespace freshsim::cli {
namespace {

namespace po = boost::program_options;

std::vector<po::option> tokens(const Command& command, const std::vector<std::string>& words) {
  po::options_description known;
  for (const OptionInfo& option : option_table()) {
    const std::string name = option.name == "estimator" ? "estimator,e" : std::string(option.name);
    known.add_options()(name.c_str(), option.value.empty()
                                          ? po::bool_switch()
                                          : static_cast<po::value_semantic*>(po::value<std::string>()));
  }
  try {
    // An abbreviation that works today could become ambiguous in a later release.
    const int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
    return po::command_line_parser(words).options(known).style(style).allow_unregistered().run().options;
  } catch (const po::error& error) {
    refuse("{}; see `freshsim {} --help`", printable(error.what()), command.name);
  }
}

}  // namespace

Request parse_arguments(const Command& command, const std::vector<std::string>& words) {
  Request request;
  std::set<std::string> seen;
  for (const po::option& token : tokens(command, words)) {
    if (token.position_key >= 0) {
      request.arguments.push_back({token.value.empty() ? "" : token.value.front()});
      continue;
    }
    const std::string& name = token.string_key;
    if (!token.value.empty() && token.value.front().starts_with("--"))
      refuse("--{} has no value; see `freshsim {} --help`", printable(name), command.name);
    apply_option(command, request.options, name.substr(std::min(name.find_first_not_of('-'), name.size())),
                 token.value.empty() ? "true" : token.value.front());
    // Wrappers append these three, so the last one counts. Any other repeat would silently drop a value.
    const bool may_repeat = name == "format" || name == "seed" || name == "threads" || is_repeatable(name);
    if (!seen.insert(name).second && !may_repeat)
      refuse("--{} is given twice; give it once, with a list such as 0.1,1 if it takes one", name);
  }
  return request;
}

}  // namespace freshsim::cli
