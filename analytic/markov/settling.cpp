#include "analytic/markov/settling.hpp"

#include <cmath>

#include "model/error.hpp"

namespace freshsim::analytic {

double settling_age(const Dynamics& dynamics, const Callbacks& callbacks) {
  const State mode = dynamics.equilibrium().mode;
  const bool slotted = dynamics.chain().is_discrete();
  const auto has_settled = [&](double age) {
    for (State start = 0; start < dynamics.size(); ++start) {
      callbacks.stop_if_interrupted();
      const Row row = dynamics.row_at(start, age);
      if (row[mode] < row.maxCoeff()) return false;
    }
    return true;
  };
  double early = 0;
  double late = dynamics.base_step();
  for (; !has_settled(late); late *= 2) {
    early = late;
    if (late > 0x1p200 * dynamics.base_step())
      throw AccuracyError("the chain settles too slowly to have a tau*; give the threshold, as in tau:tau=T");
  }
  while (late - early > std::max(1e-13 * late, slotted ? 1.0 : 0.0)) {
    const double middle = (early + late) / 2;
    (has_settled(middle) ? late : early) = middle;
  }
  return late;
}

}  // namespace freshsim::analytic
