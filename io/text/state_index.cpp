#include "io/text/state_index.hpp"

#include "io/text/number.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

std::string loosely(std::string_view name) {
  const auto number = parse_number(name, DecimalMark::comma);
  return number ? fmt::format("{}", *number) : lower(name);
}

}  // namespace

StateIndex::StateIndex(const Chain& chain) : chain_(chain) {
  for (State state = 0; state < chain.size(); ++state) {
    exact_.emplace(chain.name(state), state);
    loose_.emplace(loosely(chain.name(state)), state);
  }
}

State StateIndex::at(std::string_view name) const {
  if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
  if (const std::string key = loosely(name); loose_.count(key) == 1) return loose_.find(key)->second;
  refuse("the chain has no state {}; use one of {}", in_quotes(name), some_of(chain_.names()));
}

}  // namespace freshsim
