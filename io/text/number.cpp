#include "io/text/number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "model/error.hpp"
#include "model/strings.hpp"

// libc++ cannot read doubles on any macOS in common use.
#ifdef __cpp_lib_to_chars
namespace doubles = std;
#else
#include <fast_float/fast_float.h>
namespace doubles = fast_float;
#endif

namespace freshsim {
namespace {

constexpr std::size_t longest_number = 1000;

std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const auto [end, error] = doubles::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc()) return value;
  // Out of a double's range. The callers' limits refuse these stand-ins; a silent zero would drop a rate.
  const bool tiny = contains(lower(text), "e-") || contains(text.substr(0, 3), "0.");
  return (text.starts_with('-') ? -1 : 1) *
         (tiny ? std::numeric_limits<double>::denorm_min() : std::numeric_limits<double>::infinity());
}

/// Whether `whole`, the part before any decimals, is digits in threes like 1,234,567.
bool is_grouped(std::string_view whole, char group) {
  if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole.front() == '0') return false;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if ((whole.size() - i) % 4 == 0 ? whole[i] != group : !is_digit(whole[i])) return false;
  }
  return true;
}

/// `text` with a decimal point and no grouping.
std::string with_point(std::string text, DecimalMark mark) {
  for (const char group : {' ', '\'', '_', ',', '.'}) {
    const std::size_t end = text.find_first_of(group == ',' ? "." : group == '.' ? "," : ".,");
    if (!is_grouped(std::string_view(text).substr(0, end), group)) continue;
    const bool may_be_decimal = end == std::string::npos && std::count(text.begin(), text.end(), group) == 1;
    if (may_be_decimal && group == (mark == DecimalMark::point ? '.' : ',')) continue;
    std::erase(text, group);
    break;
  }
  std::replace(text.begin(), text.end(), ',', '.');
  return text;
}

/// Typeset signs and exponents in the spelling of C.
std::string respelled(std::string_view original) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 22> spellings{
      {{"\u2212", "-"}, {"\u2013", "-"},  {"\u2011", "-"}, {"\u2019", "'"}, {"$", ""},   {"\\,", ""},
       {"{,}", ","},    {"\\dfrac", ""},  {"\\tfrac", ""}, {"\\frac", ""},  {"}{", "/"}, {"{", ""},
       {"}", ""},       {"\\times", "*"}, {"\\cdot", "*"}, {"\u00D7", "*"}, {" *", "*"}, {"* ", "*"},
       {"*10^", "e"},   {"*^", "e"},      {"- ", "-"},     {"`", ""}}};
  std::string text = with_plain_exponents(original);
  // A mixed number, or a fraction times a power of ten, would turn into another number below.
  const std::size_t fraction = std::min(text.find("frac"), text.find('/'));
  if (fraction != std::string::npos && (text.find("10^", fraction) != std::string::npos &&
                                        text.find_first_of("*\\\xC3", fraction) != std::string::npos))
    return "";
  if (contains(text, "frac") && text.find_first_of("0123456789") < fraction) return "";
  for (const auto& [from, to] : spellings) {
    if (contains(text, from)) text = replace_all(text, from, to);
  }
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  if (const std::size_t at = text.starts_with('-') ? 1 : 0; text.compare(at, 3, "10^") == 0)
    text.replace(at, 3, "1e");
  if (const std::size_t at = text.find_first_of("dD"); at != std::string::npos) text[at] = 'e';
  return text;
}

}  // namespace

std::string with_plain_exponents(std::string_view text) {
  static constexpr std::array<std::string_view, 11> raised{"\u2070", "\u00B9", "\u00B2", "\u00B3",
                                                           "\u2074", "\u2075", "\u2076", "\u2077",
                                                           "\u2078", "\u2079", "\u207B"};
  if (text.find_first_of("\xC2\xE2") == std::string_view::npos) return std::string(text);
  std::string plain;
  for (bool in_exponent = false; !text.empty();) {
    const auto* sign =
        std::find_if(raised.begin(), raised.end(), [&](std::string_view s) { return text.starts_with(s); });
    if (sign != raised.end() && !in_exponent) plain += '^';
    in_exponent = sign != raised.end();
    plain += in_exponent ? "0123456789-"[sign - raised.begin()] : text.front();
    text.remove_prefix(in_exponent ? sign->size() : 1);
  }
  return plain;
}

std::optional<double> parse_number(std::string_view text, DecimalMark mark) {
  if (mark == DecimalMark::point) {
    if (const auto plain = parse_plain(text)) return plain;
  }
  if (text.size() > longest_number || (text.size() > 3 && is_letter(text.front()))) return std::nullopt;
  std::string spelled = respelled(text);
  const double scale = spelled.ends_with('%') ? 100 : 1;
  if (scale != 1) spelled.pop_back();
  const auto parts = split(spelled, "/");
  if (parts.size() > 2) return std::nullopt;
  const auto top = parse_plain(with_point(std::string(parts.front()), mark));
  const auto bottom = parts.size() == 1 ? 1.0 : parse_plain(with_point(std::string(parts.back()), mark));
  if (!top || !bottom) return std::nullopt;
  return *top / (*bottom * scale);
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
  std::uint64_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error == std::errc() && end == text.data() + text.size()) return count;
  const auto real = parse_number(text);
  if (!real || !(*real >= 0 && *real < 0x1p64) || *real != std::floor(*real)) return std::nullopt;
  return static_cast<std::uint64_t>(*real);
}

double rounding_of(std::string_view text, DecimalMark mark) {
  std::string spelled = lower(with_point(respelled(text), mark));
  if (contains(spelled, "/")) return 0;
  const double scale = spelled.ends_with('%') ? 100 : 1;
  if (scale != 1) spelled = trim(spelled.substr(0, spelled.size() - 1));
  // The same spelling, with all digits zero but the last, is one unit in that digit.
  const std::size_t last = spelled.substr(0, spelled.find('e')).find_last_of("0123456789");
  for (std::size_t i = 0; last != std::string::npos && i <= last; ++i) {
    if (is_digit(spelled[i])) spelled[i] = i == last ? '1' : '0';
  }
  return std::abs(parse_plain(spelled).value_or(0)) / 2 / scale;
}

std::string plain_decimal(std::string_view text, DecimalMark mark) {
  std::string spelled = respelled(text);
  if (contains(spelled, "/")) return "";
  const bool percent = spelled.ends_with('%');
  spelled = lower(with_point(std::string(trim(spelled.substr(0, spelled.find('%')))), mark));
  const std::size_t e = std::min(spelled.find('e'), spelled.size());
  const double exponent = e < spelled.size() ? parse_number(spelled.substr(e + 1)).value_or(0) : 0;
  std::string digits = spelled.substr(0, e);
  const std::size_t after_point = digits.size() - std::min(digits.find('.'), digits.size() - 1) - 1;
  const int decimals =
      static_cast<int>(after_point) + (percent ? 2 : 0) - static_cast<int>(std::clamp(exponent, -1e4, 1e4));
  std::erase_if(digits, [](char c) { return !is_digit(c); });
  digits.erase(0, std::min(digits.find_first_not_of('0'), digits.size() - 1));
  const std::string sign = spelled.starts_with('-') ? "-" : "";
  if (decimals < 0 || decimals > 40) return fmt::format("{}{}e{}", sign, digits, -decimals);
  const auto places = static_cast<std::size_t>(decimals);
  if (digits.size() <= places) digits.insert(0, places + 1 - digits.size(), '0');
  if (places > 0) digits.insert(digits.size() - places, ".");
  return sign + digits;
}

void DecimalMarkVote::add(std::string_view cell) {
  const std::size_t last = cell.find_last_of(".,");
  if (last == std::string_view::npos) return;
  const bool comma = cell[last] == ',';
  if (comma ? comma_ : point_) return;
  const auto with_points = parse_number(cell, DecimalMark::point);
  if (!with_points || std::isnan(*with_points)) return;
  if (with_points != parse_number(cell, DecimalMark::comma)) {
    (comma ? doubtful_comma_ : doubtful_point_) = cell;
  } else {
    const bool is_decimal = contains(cell, "/") || cell.find(cell[last]) == last;
    (comma == is_decimal ? comma_ : point_) = true;
  }
}

DecimalMark DecimalMarkVote::decide(char separator) const {
  if (point_ != comma_) return point_ ? DecimalMark::point : DecimalMark::comma;
  if (doubtful_comma_.empty() && (!comma_ || doubtful_point_.empty())) return DecimalMark::point;
  if (!point_ && separator == ';') return DecimalMark::comma;
  refuse(
      "{} could hold a decimal mark or a thousands separator; write numbers with a decimal point and no "
      "grouping",
      in_quotes(doubtful_comma_.empty() ? doubtful_point_ : doubtful_comma_));
}

}  // namespace freshsim
