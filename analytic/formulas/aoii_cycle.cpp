#include "analytic/formulas/aoii_cycle.hpp"

#include <algorithm>

namespace freshsim::analytic {

bool inherits_aoii(const Chain& chain, std::span<const CycleKind> starts, const Plan& plan) {
  return std::any_of(starts.begin(), starts.end(), [&](const CycleKind& start) {
    return schedule_of(plan, start.observed, start.index).values[0] != chain.label(start.state);
  });
}

// With z the AoII at samples, by state: z = own + z unbroken.
std::vector<double> with_inherited(std::span<const CycleKind> starts, std::span<const AoiiCycle> cycles,
                                   std::span<const double> samples) {
  std::vector<double> means;
  for (const AoiiCycle& cycle : cycles) means.push_back(cycle.mean);
  if (std::all_of(cycles.begin(), cycles.end(),
                  [](const AoiiCycle& cycle) { return cycle.unbroken_share == 0; }))
    return means;
  const Index size = cycles.front().own.size();
  Matrix unbroken = Matrix::Zero(size, size);
  Column broken = Column::Zero(size);
  Matrix own = Matrix::Zero(1, size);
  for (std::size_t k = 0; k < cycles.size(); ++k) {
    broken[starts[k].state] += starts[k].probability * cycles[k].broken;
    unbroken.row(starts[k].state) += starts[k].probability * cycles[k].unbroken;
    own += samples[k] * cycles[k].own;
  }
  const Matrix inherited = product(own, occupation(unbroken, broken));
  for (std::size_t k = 0; k < cycles.size(); ++k) {
    if (samples[k] > 0)
      means[k] +=
          inherited(0, starts[k].state) * starts[k].probability / samples[k] * cycles[k].unbroken_share;
  }
  return means;
}

}  // namespace freshsim::analytic
