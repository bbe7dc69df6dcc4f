#include "model/cost.hpp"

#include <algorithm>

#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim {

Cost::Cost(std::string name, std::string title, bool higher_is_better, Binder binder, std::string identity)
    : definition_(std::make_shared<Definition>(
          Definition{{std::move(name), std::move(title), higher_is_better, NAN, NAN},
                     std::move(binder),
                     std::move(identity)})) {}

Cost Cost::bound_to(const Chain& chain) const {
  Definition bound{traits(), definition_->binder, identity(), definition_->binder(chain),
                   chain.label_count()};
  double& low = bound.traits.low = INFINITY;
  double& high = bound.traits.high = -INFINITY;
  const auto scan_row = [&](State truth, bool keep) {
    State furthest = 0;
    for (State estimate = 0; estimate < bound.labels; ++estimate) {
      const double value = bound.function(truth, estimate);
      if (keep) bound.table.push_back(value);
      if (value > high) furthest = estimate;
      low = std::min(low, value);
      high = std::max(high, value);
    }
    return furthest;
  };
  // Only a distance has more labels than a table, and the label furthest from any other is at one end.
  const bool tabulated = bound.labels <= limits::table_states;
  for (State truth = 0; tabulated && truth < bound.labels; ++truth) scan_row(truth, true);
  if (!tabulated) scan_row(scan_row(0, false), false);
  if (!(high - low <= limits::largest_rate))
    refuse("the score spans more than {} on this chain; change its unit", limits::largest_rate);
  if (low == high)
    refuse("the score {} is {} whatever the estimate; choose one that tells estimates apart",
           bound.traits.name, low);
  Cost result = *this;
  result.definition_ = std::make_shared<Definition>(std::move(bound));
  return result;
}

}  // namespace freshsim
