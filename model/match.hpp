#pragma once

#include <variant>

namespace freshsim {

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};

/// Calls the case for what `variant` holds. Give each alternative a case of its own, and no `auto`: a new
/// alternative then does not compile until it is handled or refused.
template <class Variant, class... Cases>
decltype(auto) match(const Variant& variant, const Cases&... cases) {
  return std::visit(Overloaded<Cases...>{cases...}, variant);
}

}  // namespace freshsim
