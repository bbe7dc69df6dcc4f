#include "app/cli/arguments.hpp"

#include <set>

#include "model/strings.hpp"

namespace freshsim::cli {
namespace {

struct Token {
  std::string name;  ///< Empty for an argument.
  std::string value;
};

/// `--name value`, `--name=value`, `-e value` and `-evalue`. After `--` all are arguments. No name may be
/// shortened: an abbreviation that works today could become ambiguous in a later release.
std::vector<Token> tokens(const Command& command, const std::vector<std::string>& words) {
  std::vector<Token> found;
  bool has_options = true;
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (!has_options || !word->starts_with('-') || word->size() == 1) {
      found.push_back({"", *word});
      continue;
    }
    if (*word == "--") {
      has_options = false;
      continue;
    }
    const bool is_short = !word->starts_with("--");
    const std::size_t end = is_short ? 2 : std::min(word->find('=', 3), word->size());
    const std::string name = word->starts_with("-e") ? "estimator"
                             : is_short              ? word->substr(1, 1)
                                                     : word->substr(2, end - 2);
    const OptionInfo* option = find_named(option_table(), name);
    const bool takes_value = option != nullptr && !option->value.empty();
    if (option != nullptr && !takes_value && end < word->size())
      refuse("--{} does not take any arguments; see `freshsim {} --help`", name, command.name);
    if (takes_value && end == word->size() &&
        (word + 1 == words.end() || word[1].starts_with("--") || word[1] == "-e"))
      refuse("--{} has no value, so its argument is missing; see `freshsim {} --help`", name, command.name);
    found.push_back({name, !takes_value          ? "true"
                           : end == word->size() ? *++word
                                                 : word->substr(is_short ? end : end + 1)});
  }
  return found;
}

}  // namespace

Request parse_arguments(const Command& command, const std::vector<std::string>& words) {
  Request request;
  std::set<std::string> seen;
  for (const auto& [name, value] : tokens(command, words)) {
    if (name.empty()) {
      request.arguments.push_back({value});
      continue;
    }
    apply_option(command, request.options, name, value);
    // Wrappers append these three, so the last one counts. Any other repeat would silently drop a value.
    const bool may_repeat = name == "format" || name == "seed" || name == "threads" || is_repeatable(name);
    if (!seen.insert(name).second && !may_repeat)
      refuse("--{} is given twice; give it once, with a list such as 0.1,1 if it takes one", name);
  }
  return request;
}

}  // namespace freshsim::cli
