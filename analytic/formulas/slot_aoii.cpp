#include "analytic/formulas/slot_aoii.hpp"

namespace freshsim::analytic {

AoiiCycle slot_aoii(const Dynamics& dynamics, State start, const Schedule& schedule, const AgeLaw& ages,
                    const Callbacks& callbacks) {
  const State size = dynamics.size();
  AoiiCycle cycle{0, 0, 0, Row::Zero(size), Row::Zero(size)};
  Row law = Row::Unit(size, start);
  Row unbroken = law;
  Row aoii = Row::Zero(size);
  const double first = ages.density(0);
  std::size_t stage = 0;
  for (std::size_t slot = 0; slot + 1 < ages.tail->size(); ++slot) {
    callbacks.stop_if_interrupted();
    const auto age = static_cast<double>(slot);
    while (whole_slots(schedule.end_of(stage)) <= age) ++stage;
    const double share = ages.density(age);
    aoii += law;
    for (State state = 0; state < size; ++state) {
      if (dynamics.chain().label(state) != schedule.values[stage]) continue;
      cycle.broken += share / first * unbroken[state];
      aoii[state] = unbroken[state] = 0;
    }
    cycle.mean += share * aoii.sum();
    cycle.unbroken_share += share * unbroken.sum();
    for (Row* row : {&law, &aoii, &unbroken}) dynamics.advance(*row, 1);
    const double ends = std::max(0.0, share - ages.at(age + 1)) / first;
    cycle.own += ends * aoii;
    cycle.unbroken += ends * unbroken;
  }
  return cycle;
}

}  // namespace freshsim::analytic
