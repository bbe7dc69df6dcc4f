#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "io/chains/read_options.hpp"

namespace mu {
class Parser;
}

namespace freshsim {

using NameSet = std::set<std::string, std::less<>>;

/// The named numbers of pasted code, and the arithmetic on them.
class Scalars {
 public:
  explicit Scalars(std::vector<Setting> settings);
  ~Scalars();

  /// Refuses all but arithmetic on numbers and known names, and adds the settings that it rests on to `used`.
  /// With `blanks_multiply`, `2 a` is a product, as in Mathematica.
  double evaluate(std::string_view expression, NameSet& used, bool blanks_multiply = false);

  /// A setting of this name replaces the value.
  void define(std::string_view name, double value, NameSet used);
  /// The name has a value that is not known, for this reason. That matters only if it is used.
  void spoil(std::string_view name, std::string reason);
  [[nodiscard]] bool has(std::string_view name) const { return scalars_.contains(name); }

  /// Refuses a setting that is not in `used`.
  void check_all_used(const NameSet& used) const;

 private:
  struct Scalar {
    double value = 0;
    NameSet settings{};
    std::string problem{};
    int definitions = 0;
  };

  double value_of(std::string_view name, NameSet& used) const;
  std::string translated(std::string_view expression, NameSet& used, bool blanks_multiply) const;

  std::vector<Setting> settings_;
  std::map<std::string, Scalar, std::less<>> scalars_;
  std::unique_ptr<mu::Parser> parser_;
};

}  // namespace freshsim
