#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace freshsim {

/// Decides how `1,234` and `1.234` are read. Spellings with one possible meaning are read under either.
enum class DecimalMark { point, comma };

/// Reads a number as people and programs write it: with a typeset minus, grouped digits, a per cent sign,
/// a Fortran, LaTeX or Mathematica exponent, or as a fraction. "nan" and "inf" are numbers here.
std::optional<double> parse_number(std::string_view text, DecimalMark mark = DecimalMark::point);

/// A whole number of zero or more, also as `3.0` or `2e9`.
std::optional<std::uint64_t> parse_count(std::string_view text);

/// Half a unit in the last digit typed: 0.0005 for "0.535". Zero for a fraction.
double rounding_of(std::string_view text, DecimalMark mark = DecimalMark::point);

/// The number with exactly the digits typed, in a spelling that JSON allows: "0.535" for "53,5%". It keeps an
/// exponent only where zeros would add digits or fill a line. Empty for a fraction.
std::string plain_decimal(std::string_view text, DecimalMark mark = DecimalMark::point);

/// `text` with raised digits spelled as in `10^-3`.
std::string with_plain_exponents(std::string_view text);

/// Works out a file's decimal mark from the numbers that show it.
class DecimalMarkVote {
 public:
  void add(std::string_view cell);
  /// Refuses a file in which `1,234` could mean two things. Semicolons imply decimal commas.
  [[nodiscard]] DecimalMark decide(char separator) const;

 private:
  bool point_ = false;
  bool comma_ = false;
  std::string doubtful_comma_;
  std::string doubtful_point_;
};

}  // namespace freshsim
