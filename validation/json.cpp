#include <nlohmann/json.hpp>

#include "validation/value.hpp"

namespace freshsim {
namespace {

using Json = nlohmann::ordered_json;

struct ToJson {
  Json operator()(std::monostate /*null*/) const { return nullptr; }
  Json operator()(const Value::List& items) const {
    Json list = Json::array();
    for (const Value& item : items) list.push_back(std::visit(*this, item.content()));
    return list;
  }
  Json operator()(const Value::Fields& fields) const {
    Json::object_t members;
    members.reserve(fields.size());
    for (const Value::Field& field : fields)
      members.emplace_back(field.name, std::visit(*this, field.value.content()));
    return members;
  }
  Json operator()(const auto& plain) const { return plain; }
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
  return std::visit(ToJson(), value.content())
      .dump(indent ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

Value from_json(std::string_view text) { return convert(Json::parse(text)); }

}  // namespace freshsim
