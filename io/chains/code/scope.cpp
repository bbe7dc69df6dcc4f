#include "io/chains/code/scope.hpp"

#include <cmath>

#include "model/strings.hpp"

namespace freshsim {

void CodeValue::scale(double factor) {
  scalar *= factor;
  if (kind == matrix && (!(factor > 0) || !std::isfinite(factor)))
    refuse("the factor is {}; give a finite one above zero", factor);
  for (Transition& entry : raw.entries) {
    const bool was_zero = entry.rate == 0;
    entry.rate *= factor;
    if (!std::isfinite(entry.rate) || (entry.rate == 0 && !was_zero))
      refuse("the factor {} takes a rate past the limits; change the unit of time", factor);
  }
}

void CodeValue::transpose() {
  for (Transition& entry : raw.entries) std::swap(entry.from, entry.to);
  is_turned = is_turned != (kind == matrix);
}

std::vector<double> CodeValue::rates_out() const {
  std::vector<Transition> entries = raw.entries;
  if (from_zeros) keep_last_assignments(entries);
  std::vector<double> totals(raw.size);
  for (const Transition& entry : entries) totals[entry.from] += entry.from == entry.to ? 0 : entry.rate;
  return totals;
}

bool CodeValue::is_balanced_by(const CodeValue& other) const {
  if (kind != matrix || (other.kind != sums && other.kind != diagonal) || other.is_turned != is_turned)
    return false;
  return std::ranges::equal(rates_out(), other.list, [&](double own, double theirs) {
    return std::abs(own + other.scalar * theirs) <= 1e-12 * own;
  });
}

void CodeValue::drop_diagonal(bool was_filled) {
  std::erase_if(raw.entries, [](const Transition& entry) { return entry.from == entry.to; });
  raw.declares_rates = raw.declares_rates || was_filled;
}

void CodeValue::name_states(std::vector<std::string> given) {
  if (given.empty()) return;
  if (!raw.names.empty() && raw.names != given)
    refuse("the rows and the columns have different names; give both the same ones, in the same order");
  raw.names = std::move(given);
}

std::string_view CodeScope::matrix_in(std::string_view name) const {
  while (!name.empty() && !matrices.contains(name))
    name = name.substr(0, contains(name, ".") ? name.rfind('.') : 0);
  return name;
}

}  // namespace freshsim
