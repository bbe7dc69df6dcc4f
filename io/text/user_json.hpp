#pragma once

#include <algorithm>

#include <nlohmann/json.hpp>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {

/// Parses JSON that a person may have typed, comments included. Refuses deep nesting and repeated keys.
inline nlohmann::json parse_user_json(std::string_view text) {
  using Event = nlohmann::json::parse_event_t;
  std::vector<std::vector<std::string>> keys;
  const auto check = [&](int depth, Event event, const nlohmann::json& parsed) {
    if (depth > 32) refuse("the JSON nests past the limit of 32 levels; flatten it");
    if (event == Event::object_start) keys.emplace_back();
    if (event == Event::key) keys.back().push_back(parsed.get<std::string>());
    if (event == Event::object_end) {
      std::sort(keys.back().begin(), keys.back().end());
      const auto twin = std::adjacent_find(keys.back().begin(), keys.back().end());
      if (twin != keys.back().end()) refuse("the key {} is given twice; keep one", in_quotes(*twin));
      keys.pop_back();
    }
    return true;
  };
  try {
    return nlohmann::json::parse(text, check, true, true);
  } catch (const nlohmann::json::exception& error) {
    const std::string_view message = error.what();
    const std::string_view cause =
        message.substr(0, message.find("; last read")).substr(message.find("] ") + 2, 200);
    refuse("{}; correct the JSON", printable(cause));
  }
}

/// An object's member under a key in any letter case, or null.
inline const nlohmann::json* member(const nlohmann::json& object, std::string_view key) {
  if (!object.is_object()) return nullptr;
  for (auto item = object.begin(); item != object.end(); ++item) {
    if (lower(trim(item.key())) == key) return &item.value();
  }
  return nullptr;
}

}  // namespace freshsim
