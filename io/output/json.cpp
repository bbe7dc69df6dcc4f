#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/output/value.hpp"

namespace freshsim {
namespace {

using Json = nlohmann::ordered_json;

/// The library spells each scalar. The nesting is written here, because it cannot keep a number's zeros.
struct Writer {
  bool indent;
  std::string text{};
  std::size_t depth = 0;

  void operator()(std::monostate /*null*/) { text += "null"; }
  void operator()(const Value::Spelled& number) {
    text += Json::accept(number.digits) ? number.digits : Json(number.number).dump();
  }
  void operator()(const Value::List& items) {
    nest('[', items, ']', [&](const Value& item) { std::visit(*this, item.content()); });
  }
  void operator()(const Value::Fields& fields) {
    nest('{', fields, '}', [&](const Value::Field& field) {
      (*this)(field.name);
      text += indent ? ": " : ":";
      std::visit(*this, field.value.content());
    });
  }
  void operator()(const std::string& words) {
    const auto is_plain = [](char letter) {
      return letter >= ' ' && letter < 127 && letter != '"' && letter != '\\';
    };
    if (!std::ranges::all_of(words, is_plain)) return (*this)(Json(words));
    text.append(1, '"').append(words).append(1, '"');
  }
  void operator()(const auto& plain) {
    text += Json(plain).dump(-1, ' ', false, Json::error_handler_t::replace);
  }

  void nest(char open, const auto& members, char close, const auto& write) {
    const auto new_line = [&] { text += indent ? "\n" + std::string(2 * depth, ' ') : ""; };
    text += open;
    ++depth;
    for (const auto& member : members) {
      if (&member != members.data()) text += ',';
      new_line();
      write(member);
    }
    --depth;
    if (!members.empty()) new_line();
    text += close;
  }
};

Value convert(const Json& json) {
  if (json.is_boolean()) return json.get<bool>();
  if (json.is_number_unsigned()) return json.get<std::uint64_t>();
  if (json.is_number_integer()) return json.get<std::int64_t>();
  if (json.is_number()) return json.get<double>();
  if (json.is_string()) return json.get<std::string>();
  if (json.is_null()) return {};
  if (json.is_array()) {
    Value::List items;
    for (const Json& item : json) items.push_back(convert(item));
    return items;
  }
  Value::Fields fields;
  for (const auto& member : json.get_ref<const Json::object_t&>())
    fields.push_back({member.first, convert(member.second)});
  return fields;
}

}  // namespace

std::string to_json(const Value& value, bool indent) {
  Writer writer{indent};
  std::visit(writer, value.content());
  return std::move(writer.text);
}

Value from_json(std::string_view text) { return convert(Json::parse(text)); }

}  // namespace freshsim
