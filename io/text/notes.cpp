#include "io/text/notes.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/number.hpp"
#include "io/text/word_list.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// Words in lower case, numbers with their exponents, and single signs.
class Tokens {
 public:
  explicit Tokens(std::string_view original) {
    std::string text = with_plain_exponents(lower(original.substr(0, 2000)));
    for (const char* times : {"\u00D7", "\\times", "\\cdot", "\u00B7"})
      text = replace_all(text, times, " times ");
    text = replace_all(replace_all(text, "**", "^"), "\u2030", " permille ");
    for (std::size_t at = 0, end = 0; at < text.size(); at = end) {
      end = at + 1;
      while (end < text.size() && continues(text, at, end)) ++end;
      if (!is_space(text[at])) list_.push_back(text.substr(at, end - at));
    }
  }

  [[nodiscard]] std::size_t size() const { return list_.size(); }
  /// Empty past either end.
  std::string_view operator[](std::size_t i) const { return i < size() ? std::string_view(list_[i]) : ""; }
  [[nodiscard]] bool is_number(std::size_t i) const { return i < size() && is_digit(list_[i].front()); }
  [[nodiscard]] std::size_t count(std::string_view choices) const {
    return std::count_if(list_.begin(), list_.end(),
                         [&](const auto& word) { return is_one_of(word, choices); });
  }
  /// The next token that is no sign and no filler.
  [[nodiscard]] std::size_t after(std::size_t i, std::string_view fillers) const {
    const auto is_sign = [](char c) { return !is_letter(c) && !is_digit(c); };
    for (++i; i < size() && (is_sign(list_[i].front()) || is_one_of(list_[i], fillers));) ++i;
    return i;
  }

 private:
  static bool continues(std::string_view text, std::size_t start, std::size_t at) {
    if (!is_digit(text[start])) return is_letter(text[start]) && is_letter(text[at]);
    const std::string_view next = text.substr(at + 1, 2);
    const bool digit_follows = !next.empty() && is_digit(next.front());
    if (text[at] == 'e')
      return digit_follows || (next.size() == 2 && contains("+-", next.substr(0, 1)) && is_digit(next[1]));
    if (text[at] == '-' || text[at] == '+') return text[at - 1] == 'e' || text[at - 1] == '^';
    return is_digit(text[at]) || text[at] == '^' || (digit_follows && (text[at] == '.' || text[at] == ','));
  }

  std::vector<std::string> list_;
};

End end_of(std::string_view word) {
  if (is_one_of(word, "from source sources src origin origins current old previous")) return End::from;
  return is_one_of(word, "to into target targets dst dest destination destinations next new") ? End::to
                                                                                              : End::none;
}

bool number_is_factor(const Tokens& tokens, std::size_t i) {
  if (tokens[i].starts_with("10^")) return true;
  // A raised exponent drops to the line when it is copied from a PDF.
  if (tokens[i] == "10" && tokens[i + 1] == "-" && tokens.is_number(i + 2) &&
      is_one_of(tokens[i + 3], "per /"))
    return true;
  if (tokens[i - 1] == "-" && tokens[i - 2] == "e" && is_one_of(tokens[i - 3], "( [ x")) return true;
  const double value = parse_number(tokens[i]).value_or(1);
  if (value == 1) return false;
  const bool has_exponent = contains(tokens[i], "e");
  const bool round = has_exponent || (value != 10 && std::abs(std::remainder(std::log10(value), 1)) < 1e-12);
  const std::string_view lead = tokens[i - 1];
  // "3 x 3" is a size, and x1, x2 are names.
  if (lead == "x" || lead == "times") return !tokens.is_number(i - 2) && tokens.count("x") <= 1;
  if (lead == "per" || (lead == "of" && is_one_of(tokens[i - 2], "unit units multiples"))) return true;
  if (is_one_of(lead, "* /") && is_one_of(tokens[i - 2], "q rate rates values")) return true;
  if (!round) return false;
  if (is_one_of(tokens[i + 1], "* times") && (has_exponent || value < 1)) return true;
  if (lead == "in") return has_exponent || value < 1 || tokens.after(i, "s per") >= tokens.size();
  if (lead == "*" || (lead == "/" && (tokens[i - 2] == "1" || !tokens.is_number(i - 2)))) return true;
  const bool alone = (lead.empty() || is_one_of(lead, "( [ rate rates")) && (has_exponent || value < 1);
  const bool is_setting = lead == "=" && !is_one_of(tokens[i - 2], "unit units");
  return alone || (is_one_of(tokens[i - 2], "unit units") && !is_setting) ||
         (has_exponent && !is_setting && is_one_of(tokens[i + 1], "per /"));
}

bool states_scale(const Tokens& tokens) {
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const std::string_view word = tokens[i];
    if (tokens.is_number(i) && number_is_factor(tokens, i)) return true;
    if (is_one_of(word, "thousands thousandths hundredths millions millionths permille percentages"))
      return true;
    if (is_one_of(word, "hundred thousand million billion cent mille") && is_one_of(tokens[i - 1], "per by"))
      return true;
    if (is_one_of(word, "log ln") && is_one_of(tokens[tokens.after(i, "of the")], "rate rates")) return true;
    if (is_one_of(word, "% percent") && i > 0 && !tokens.is_number(i - 1) && tokens[i - 1] != "%")
      return true;
    if (is_one_of(word,
                  "scale scaled scaling factor multiplier multiply multiplied divide divided divisor")) {
      const std::size_t next =
          tokens.after(i, "by with of is a all the each every rate rates value values entry entries them");
      if (tokens.is_number(next) && parse_number(tokens[next]) != 1.0) return true;
    }
  }
  return false;
}

/// The one unit of time that the note gives rates in, if any.
std::string_view unit_in(const Tokens& tokens) {
  std::string_view found;
  for (std::size_t i = 1; i < tokens.size(); ++i) {
    if (!is_one_of(tokens[i - 1], "per /")) continue;
    for (std::string_view spellings : {"millisecond ms", "second s sec", "minute min", "hour h hr", "day d",
                                       "week wk", "month mo", "year y yr annum"}) {
      if (!is_one_of(tokens[i], spellings)) continue;
      const std::string_view unit = take_word(spellings);
      if (!found.empty() && found != unit) return {};  // It tells of a conversion.
      found = unit;
    }
  }
  return found;
}

bool says_from_columns(const Tokens& tokens) {
  constexpr std::string_view fillers =
      "the a an each is are state states give gives hold holds show shows denote denotes index along in on "
      "across down represent represents";
  const auto is_column = [&](std::size_t i) { return is_one_of(tokens[i], "column columns col cols"); };
  const auto is_row = [&](std::size_t i) { return is_one_of(tokens[i], "row rows"); };
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const std::size_t next = tokens.after(i, fillers);
    const End here = end_of(tokens[i]);
    const End there = end_of(tokens[next]);
    if (tokens[i] == "transposed" && tokens[i - 1] != "not") return true;
    if (is_column(i) && is_one_of(tokens[next], "sum sums add convention")) return true;
    if (here == End::to && there == End::from && !is_one_of(tokens[next], "previous old current") &&
        end_of(tokens[tokens.after(next, "")]) != End::to)
      return true;
    if (here == End::from && tokens[next] == "j" &&
        tokens[tokens.after(tokens.after(next, ""), fillers)] == "i")
      return true;
    const bool is_arrow = tokens[i + 2] == ">" || tokens[i + 1] == "\xE2";
    if (tokens[i] == "j" && is_arrow && tokens[next] == "i") return true;
    if (tokens[i] == "q" && ((tokens[i + 1] == "'" && tokens[i + 2] == "=") ||
                             (is_one_of(tokens[i + 1], "^ .") && tokens[i + 2] == "t")))
      return true;
    // The first pair of an axis and an end decides: "from row to column" also holds "row to".
    if (is_column(i) || is_row(i)) {
      if (there != End::none)
        return is_column(i) == (there == End::from) ||
               (is_column(i) && is_row(tokens.after(next, fillers)) && tokens.count("from") == 0);
    } else if (here != End::none && (is_column(next) || is_row(next))) {
      return is_column(next) == (here == End::from);
    }
  }
  return false;
}

bool says_not_rates(const Tokens& tokens) {
  if (tokens.count("rate rates generator intensity intensities ctmc per") > 0) return false;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (is_one_of(tokens[i], "mean average expected holding sojourn waiting dwell discrete") &&
        is_one_of(tokens[tokens.after(i, "transition")], "time times hours days minutes seconds years"))
      return true;
  }
  return tokens.count("probability probabilities dtmc counts durations mtbf mttf mttr") > 0;
}

[[noreturn]] void refuse_as_scale(const Note& note) {
  refuse(
      "{} states a scale, which would be lost; apply it to the numbers if that is still to do, and remove "
      "these words",
      cited(note));
}

}  // namespace

std::string cited(const Note& note) {
  return note.line == 0 ? in_quotes(note.text) : fmt::format("line {}: {}", note.line, in_quotes(note.text));
}

std::vector<End> ends_in(std::string_view text) {
  const Tokens tokens(text);
  std::vector<End> ends;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (const End end = end_of(tokens[i]); end != End::none) ends.push_back(end);
  }
  return ends;
}

void refuse_scale(const Note& note) {
  if (states_scale(Tokens(note.text))) refuse_as_scale(note);
}

void Notes::read_direction(const Note& note) {
  if (from_columns.empty() && says_from_columns(Tokens(note.text))) from_columns = cited(note);
}

void Notes::read(const Note& note) {
  const Tokens tokens(note.text);
  if (states_scale(tokens)) refuse_as_scale(note);
  if (const std::string_view unit = unit_in(tokens); !unit.empty()) {
    if (!unit_.empty() && unit_ != unit)
      refuse("{} has another unit than 'per {}' before it; give all rates in one unit of time", cited(note),
             unit_);
    unit_ = unit;
    const bool is_bare =
        tokens.count("per 1") > 0 && tokens.size() <= 5 && tokens.count("( [") * 2 + 3 >= tokens.size();
    if (is_bare || tokens.count("rate rates intensity intensities unit units generator") > 0)
      rate_unit = unit;
  }
  if (from_columns.empty() && says_from_columns(tokens)) from_columns = cited(note);
  if (not_rates.empty() && says_not_rates(tokens)) not_rates = cited(note);
  const bool both_ways = (tokens.size() == 1 && tokens[0] == "symmetric") ||
                         (tokens.count("both") > 0 && tokens.count("ways directions") > 0);
  if (undirected.empty() && (both_ways || tokens.count("undirected bidirectional") > 0))
    undirected = cited(note);
}

}  // namespace freshsim
