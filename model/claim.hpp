#pragma once

#include <string>

namespace freshsim {

/// A user's own value.
struct Claim {
  double value = 0;
  double rounding = 0;  ///< Half a unit in the last digit typed.
  std::string text{};   ///< The value with exactly the digits typed, as "0.5000". Empty if it is exact.
};

}  // namespace freshsim
