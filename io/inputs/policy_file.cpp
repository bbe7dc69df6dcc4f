#include "io/inputs/study_files.hpp"
#include "io/text/number.hpp"
#include "io/text/text.hpp"
#include "io/text/user_json.hpp"
#include "io/text/word_list.hpp"
#include "model/time_unit.hpp"

namespace freshsim {
namespace {

using nlohmann::json;

constexpr std::string_view policy_shape =
    R"(write {"policy": [[{"probability": 1, "rate": 0.5}], ...]}, with a list for each state)";

double number_in(const json* value, std::string_view what) {
  if (value == nullptr) refuse("the {} is missing; {}", what, policy_shape);
  if (value->is_number()) return value->get<double>();
  const std::string text = value->is_string() ? value->get<std::string>() : "";
  const auto number = parse_number(text, contains(text, ",") ? DecimalMark::comma : DecimalMark::point);
  if (!number) refuse("the {} {} is not a number; {}", what, in_quotes(value->dump()), policy_shape);
  return *number;
}

void allow_keys(const json& object, std::string_view known) {
  if (!object.is_object()) return;
  std::vector<std::string> seen;
  for (const auto& item : object.items()) {
    const std::string key = lower(trim(item.key()));
    if (is_comment_key(key)) continue;
    if (!is_one_of(key, known) || std::find(seen.begin(), seen.end(), key) != seen.end())
      refuse("the key {} would have no effect; remove it, and {}", in_quotes(item.key()), policy_shape);
    seen.push_back(key);
  }
}

/// A list of choices, one choice, or a bare rate.
std::vector<RateChoice> choices_in(const json& entry) {
  if (entry.is_primitive()) return {{1, number_in(&entry, "rate")}};
  std::vector<RateChoice> choices;
  const json list = entry.is_array() ? entry : json::array({entry});
  for (const json& choice : list) {
    allow_keys(choice, "probability rate");
    const json* probability = member(choice, "probability");
    const bool certain = probability == nullptr && list.size() == 1;
    choices.push_back(
        {certain ? 1 : number_in(probability, "probability"), number_in(member(choice, "rate"), "rate")});
  }
  return choices;
}

/// The JSON of `optimize` names its states. A chain that lists the same ones in another order gets each
/// state's own rates.
void reorder(std::vector<std::vector<RateChoice>>& choices, const json* states, const Chain& chain) {
  if (states == nullptr || choices.size() != chain.label_count()) return;
  if (!states->is_array() || states->size() != choices.size())
    refuse(R"("states" does not name the {} states of the policy; list one name for each)", choices.size());
  std::vector<std::string> names;
  for (const json& name : *states) names.push_back(name.is_string() ? name.get<std::string>() : name.dump());
  const std::vector<State> position = positions_in(chain.label_names(), names);
  const auto listed = choices;
  for (std::size_t i = 0; i < names.size(); ++i) choices[position[i]] = listed[i];
}

}  // namespace

QueryPolicy read_policy(const std::string& path, const Chain& chain, const Callbacks& callbacks) {
  return at_place(printable(path), [&] {
    const std::string text = read_text(path);
    if (!contains(text, "["))
      refuse("this is no policy; save that of `optimize` with --format json, or {}", policy_shape);
    const json document = parse_user_json(text);
    const json* list = document.is_array() ? &document : member(document, "policy");
    if (list == nullptr || !list->is_array()) refuse("there is no policy here; {}", policy_shape);
    // The rest of what `optimize` writes only describes the policy.
    if (const json* command = member(document, "command"); command == nullptr || *command != "optimize")
      allow_keys(document, "policy states schema version time_unit");
    std::vector<std::vector<RateChoice>> choices;
    for (const json& entry : *list) {
      choices.push_back(at_place(fmt::format("state {} of the policy", choices.size() + 1),
                                 [&] { return choices_in(entry); }));
    }
    reorder(choices, member(document, "states"), chain);
    const json* unit = member(document, "time_unit");
    if (unit != nullptr && !unit->is_string()) refuse(R"("time_unit" is not a name; write it like "min")");
    const double factor = unit == nullptr ? 1
                                          : time_factor(stated_time_unit(unit->get<std::string>()),
                                                        chain.time_unit(), callbacks);
    QueryPolicy policy = QueryPolicy(choices).mapped([&](double rate) { return rate / factor; });
    policy.check_fits(chain);
    return policy;
  });
}

}  // namespace freshsim
