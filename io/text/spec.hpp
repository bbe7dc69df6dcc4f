#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace freshsim {

/// Text of the form `name:key=value,key=value`, as in `erlang:stages=6,lambda=0.7`.
class Spec {
 public:
  explicit Spec(std::string_view text);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Refuses any other key.
  void allow(std::initializer_list<std::string_view> keys) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& key) const;
  [[nodiscard]] std::optional<double> positive(const std::string& key) const;
  [[nodiscard]] std::optional<double> non_negative(const std::string& key) const;
  [[nodiscard]] std::optional<std::uint64_t> whole(const std::string& key, std::uint64_t least,
                                                   std::uint64_t most) const;

 private:
  std::string name_;
  std::map<std::string, std::string> values_;
};

// Values that a user types. Each refuses with the value and the rule; the caller adds the place.
double parse_positive(std::string_view text);
double parse_non_negative(std::string_view text);
/// Strictly between 0 and 1.
double parse_probability(std::string_view text);
/// Accepts `2e9`.
std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most);
/// `from:to:count` or `from:to:count:log`, in a list that has so many numbers already.
std::vector<double> parse_range(std::string_view text, std::size_t listed = 0);
/// Positive numbers as `a,b,c`, `from:to:count` or `from:to:count:log`.
std::vector<double> parse_positive_list(std::string_view text);

}  // namespace freshsim
