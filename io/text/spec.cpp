#include "io/text/spec.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/number.hpp"
#include "model/error.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

double parse_finite(std::string_view text) {
  const auto value = contains(text, ",") ? std::nullopt : parse_number(text);
  if (!value || !std::isfinite(*value)) {
    refuse("{} is not a finite number; write it like 0.3 or 2e-4", in_quotes(text));
  }
  return *value;
}

/// 0.1:3:30 should give 0.3, not 0.30000000000000004, so that a range and a list name the same point.
double tidy(double value) { return parse_finite(fmt::format("{:.14g}", value)); }

/// MATLAB writes from:step:to, and Python from:to:step.
void check_not_stepped(std::string_view range, double from, double to, std::string_view count,
                       bool geometric) {
  const double last = parse_number(count).value_or(0);
  if (contains(count, ".") && !contains(lower(count), "e"))
    refuse("{} ends in no count; write from:to:count, as 0.1:0.5:5 is for steps of 0.1", in_quotes(range));
  if (from == to && last > 1)
    refuse(
        "{} repeats one value, so it may be from:step:to; write from:to:count, as 0.1:0.5:5 is for steps of "
        "0.1",
        in_quotes(range));
  const bool steps_fit = std::abs(std::remainder((last - from) / to, 1)) < 1e-9;
  if (!geometric && to < from && last > from && steps_fit)
    refuse("{} could be from:step:to; write from:to:count, with the smaller end first", in_quotes(range));
}

template <class Parse>
auto parsed(const Spec& spec, const std::string& key, const Parse& parse) {
  const auto text = spec.text(key);
  return text ? std::optional(at_place(key, [&] { return parse(*text); })) : std::nullopt;
}

}  // namespace

Spec::Spec(std::string_view text) {
  const std::size_t colon = text.find(':');
  name_ = lower(trim(text.substr(0, colon)));
  std::string_view rest = colon == std::string_view::npos ? "" : trim(text.substr(colon + 1));
  while (!rest.empty()) {
    const std::size_t equals = rest.find('=');
    const std::string key = lower(trim(rest.substr(0, equals)));
    if (equals == std::string_view::npos) refuse("{} has no value; write key=value", in_quotes(rest));
    rest.remove_prefix(equals + 1);
    // A file name may hold commas, so it takes all that is left.
    const std::size_t end = std::min(key == "file" ? rest.size() : rest.find(','), rest.size());
    if (!values_.emplace(key, trim(rest.substr(0, end))).second) {
      refuse("{} is given twice; keep one", in_quotes(key));
    }
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
}

void Spec::allow(std::initializer_list<std::string_view> keys) const {
  for (const auto& entry : values_) {
    if (std::find(keys.begin(), keys.end(), entry.first) != keys.end()) continue;
    const std::vector<std::string> known(keys.begin(), keys.end());
    refuse("{} has no parameter {}; it takes {}", name_, in_quotes(entry.first),
           known.empty() ? "none" : join(known, ", "));
  }
}

std::optional<std::string> Spec::text(const std::string& key) const {
  const auto found = values_.find(key);
  return found == values_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<double> Spec::positive(const std::string& key) const {
  return parsed(*this, key, parse_positive);
}

std::optional<double> Spec::non_negative(const std::string& key) const {
  return parsed(*this, key, parse_non_negative);
}

std::optional<std::uint64_t> Spec::whole(const std::string& key, std::uint64_t least,
                                         std::uint64_t most) const {
  return parsed(*this, key, [&](std::string_view text) { return parse_whole(text, least, most); });
}

double parse_non_negative(std::string_view text) {
  const double value = parse_finite(text);
  if (value < 0) refuse("{} is negative; give zero or more", in_quotes(text));
  return value == 0 ? 0 : parse_positive(text);
}

double parse_positive(std::string_view text) {
  const double value = parse_finite(text);
  if (value <= 0) refuse("{} is not positive; give a number above zero", in_quotes(text));
  if (value < limits::smallest_rate || value > limits::largest_rate) {
    refuse("{} is past the limits {} and {}; give a number between them", in_quotes(text),
           limits::smallest_rate, limits::largest_rate);
  }
  return value;
}

double parse_probability(std::string_view text) {
  const double value = parse_finite(text);
  if (value < 1e-15 || value > 1 - 1e-15) {
    refuse("{} is out of range; give a probability strictly between 0 and 1", in_quotes(text));
  }
  return value;
}

std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most) {
  const auto value = parse_count(trim(text));
  if (!value || *value < least || *value > most) {
    refuse("{} is not allowed; give a whole number of at least {} and at most {}", in_quotes(text), least,
           most);
  }
  return *value;
}

std::vector<double> parse_range(std::string_view text, std::size_t listed) {
  const auto range = split(text, ":");
  const bool geometric = range.size() == 4 && range[3] == "log";
  if (range.size() != 3 && !geometric)
    refuse("{} is not a range; write from:to:count or from:to:count:log", in_quotes(text));
  const auto parse_end = geometric ? parse_positive : parse_finite;
  const double from = parse_end(range[0]);
  const double to = parse_end(range[1]);
  check_not_stepped(text, from, to, range[2], geometric);
  const auto count = at_place("the count in from:to:count", [&] {
    return parse_whole(range[2], from == to ? 1 : 2,
                       limits::list_length - std::min(listed, limits::list_length));
  });
  std::vector<double> values;
  for (std::size_t i = 0; i < count; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(std::max<std::size_t>(count - 1, 1));
    values.push_back(tidy(geometric ? from * std::pow(to / from, share) : from * (1 - share) + to * share));
  }
  return values;
}

std::vector<double> parse_positive_list(std::string_view text) {
  std::vector<double> values;
  for (const std::string_view item : split(text, ",")) {
    const auto ends = split(item, ":");
    if (ends.size() == 1) {
      values.push_back(parse_positive(item));
      continue;
    }
    const std::vector<double> range = parse_range(item, values.size());
    for (const std::string_view end : std::span(ends).first(2)) parse_positive(end);
    values.insert(values.end(), range.begin(), range.end());
  }
  return values;
}

}  // namespace freshsim
