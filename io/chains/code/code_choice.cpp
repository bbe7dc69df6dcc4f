#include "io/chains/code/code_choice.hpp"

#include <algorithm>

#include "model/strings.hpp"

namespace freshsim {
namespace {

/// Whether `later` is `earlier` but for its diagonal.
bool completes(const Variable& later, const std::string& name, const Variable& earlier) {
  if ((name != unnamed && !later.sources.contains(name)) || !later.problem.empty() ||
      !earlier.problem.empty())
    return false;
  const auto rates = [](std::vector<Transition> entries) {
    std::erase_if(entries, [](const Transition& entry) { return entry.from == entry.to; });
    return entries;
  };
  return std::ranges::equal(rates(later.raw.entries), rates(earlier.raw.entries),
                            [](const Transition& a, const Transition& b) {
                              return a.from == b.from && a.to == b.to && a.rate == b.rate;
                            });
}

}  // namespace

std::string choose_in_code(const CodeScope& scope, const std::string& wanted,
                           std::vector<std::string>& warnings) {
  const auto& all = scope.matrices;
  if (all.empty()) refuse("there is no matrix here; write one like [-1 1; 2 -2]");
  std::vector<std::string> names;
  for (const auto& entry : all) {
    const bool superseded = std::any_of(all.begin(), all.end(), [&](const auto& other) {
      return (other.second.line >= entry.second.line || entry.first == unnamed) && &other != &entry &&
             other.first != unnamed && completes(other.second, entry.first, entry.second);
    });
    if (!wanted.empty() || all.size() == 1 || (!superseded && !entry.second.is_blank()))
      names.push_back(entry.first);
  }
  // By custom Q is the generator, unless the code goes on to make another from it.
  if (wanted.empty() && names.size() > 1 && std::erase(names, usual_name) > 0) {
    const Variable& usual = all.find(usual_name)->second;
    if (std::none_of(names.begin(), names.end(),
                     [&](const std::string& name) { return all.at(name).sources.contains(usual_name); })) {
      std::erase_if(names, [&](const std::string& name) { return usual.sources.contains(name); });
      if (!names.empty())
        warnings.push_back(
            fmt::format("{} is read, and not {}; --matrix chooses", usual_name, some_of(names)));
      return std::string(usual_name);
    }
    names.emplace(names.begin(), usual_name);
  }
  // What could not be read is the likelier fault.
  for (const std::string& name : names) {
    const Variable& matrix = all.at(name);
    if (wanted.empty() && names.size() > 1 && !matrix.problem.empty())
      refuse("{}; or name one of {} with --matrix", matrix.problem, some_of(names));
  }
  return names[choose_matrix(names, wanted)];
}

void check_settings_are_used(const CodeScope& scope, const Variable& matrix) {
  for (const Setting& setting : scope.settings) {
    if (matrix.settings.contains(setting.name)) continue;
    if (scope.others.contains(setting.name))
      refuse("--set {0} has no effect, since {0} is unused in the matrix; leave it out",
             printable(setting.name));
    std::vector<std::string> known(matrix.settings.begin(), matrix.settings.end());
    for (const auto& [name, other] : scope.others) {
      if (other.problem.empty() && other.kind == CodeValue::number && !matrix.settings.contains(name))
        known.push_back(name);
    }
    refuse("--set {}: the name is unknown here; {}", printable(setting.name),
           known.empty() ? "the matrix has no symbols, so leave it out" : "choose from " + some_of(known));
  }
}

}  // namespace freshsim
