#pragma once

#include <optional>
#include <string>
#include <vector>

namespace freshsim {

/// A text in which one number takes several values.
struct SweptText {
  std::string before;  ///< Empty, or it ends in `NAME=`.
  std::vector<std::string> values;
  std::string after;

  [[nodiscard]] std::string with(std::string_view value) const {
    return (before + std::string(value)).append(after);
  }
  /// The NAME.
  [[nodiscard]] std::string parameter() const;
};

/// A list such as `0,0.1` or `0:3:8`, with its ranges written out. Empty for one value.
std::optional<SweptText> swept_whole(std::string_view text);

/// The same after an equals sign, as in `exp:mean=0.1,0.5` or `exp:mean={0.1,0.5}`. Refuses two in one text.
std::optional<SweptText> swept_parameter(std::string_view text);

}  // namespace freshsim
