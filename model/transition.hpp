#pragma once

#include <cstdint>

namespace freshsim {

using State = std::uint32_t;

struct Transition {
  State from;
  State to;
  double rate;
};

struct Jump {
  State to;
  double rate;
  bool operator==(const Jump&) const = default;
};

}  // namespace freshsim
