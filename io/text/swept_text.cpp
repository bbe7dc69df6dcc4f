#include "io/text/swept_text.hpp"

#include <algorithm>

#include "io/text/number.hpp"
#include "io/text/spec.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

bool begins_as_number(std::string_view item) {
  return parse_number(trim(item.substr(0, item.find(':')))).has_value();
}

std::vector<std::string> written_out(std::string_view list) {
  std::vector<std::string> values;
  for (const std::string_view item : split(list, ",")) {
    if (!contains(item, ":")) values.emplace_back(trim(item));
    for (const double value : contains(item, ":") ? parse_range(item, values.size()) : std::vector<double>())
      values.push_back(fmt::format("{}", value));
  }
  return values;
}

}  // namespace

std::string SweptText::parameter() const {
  const std::size_t start = before.find_last_of(":,") + 1;
  return before.empty() ? "" : before.substr(start, before.size() - start - 1);
}

std::optional<SweptText> swept_whole(std::string_view text) {
  if (text.find_first_of(",:") == std::string_view::npos ||
      std::ranges::none_of(split(text, ","), begins_as_number) ||
      text.find_first_of("[;") != std::string_view::npos)
    return std::nullopt;
  return SweptText{"", written_out(text), ""};
}

std::optional<SweptText> swept_parameter(std::string_view text) {
  std::optional<SweptText> found;
  for (std::size_t sign = text.find('='); sign != std::string_view::npos; sign = text.find('=', sign + 1)) {
    const std::string_view rest = text.substr(sign + 1);
    const bool has_braces = rest.starts_with('{') && contains(rest, "}");
    std::size_t length = has_braces ? rest.find('}') + 1 : 0;
    for (const std::string_view item : split(has_braces ? "" : rest, ",")) {
      if (!begins_as_number(item)) break;
      length += item.size() + (length > 0 ? 1 : 0);
    }
    const std::string_view list = has_braces ? rest.substr(1, length - 2) : rest.substr(0, length);
    if (has_braces ? contains(list, "{") : list.find_first_of(",:") == std::string_view::npos) continue;
    if (found)
      refuse("{} sweeps two values at once; list it once for each value of one of them", in_quotes(text));
    found = {std::string(text.substr(0, sign + 1)), written_out(list), std::string(rest.substr(length))};
  }
  return found;
}

}  // namespace freshsim
