#pragma once

#include <nanobind/nanobind.h>

#include "io/output/value.hpp"
#include "model/match.hpp"

namespace freshsim::python {

namespace nb = nanobind;

inline nb::object to_python(const std::string& text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

/// What `json.loads` would make of its JSON.
inline nb::object to_python(const Value& value) {
  return match(
      value.content(), [](std::monostate) -> nb::object { return nb::none(); },
      [](const std::string& text) { return to_python(text); },
      [](const Value::Spelled& spelled) { return nb::cast(spelled.number); },
      [](const Value::List& items) -> nb::object {
        nb::list list;
        for (const Value& item : items) list.append(to_python(item));
        return list;
      },
      [](const Value::Fields& fields) -> nb::object {
        nb::dict dict;
        for (const Value::Field& field : fields) dict[to_python(field.name)] = to_python(field.value);
        return dict;
      },
      [](auto scalar) { return nb::cast(scalar); });
}

}  // namespace freshsim::python
