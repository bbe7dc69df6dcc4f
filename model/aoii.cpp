#include "model/aoii.hpp"

#include "model/error.hpp"

namespace freshsim {

ScoreTraits Aoii::traits() const {
  const char* weighted = weights ? ", weighted by its cost" : "";
  const double heaviest = weights && !std::isnan(weights->traits().high) ? weights->traits().high : 1;
  if (deadline) {
    return {fmt::format("aoii:over={}", *deadline),
            fmt::format("share of time with an AoII above {}{}", *deadline, weighted),
            false,
            0,
            heaviest,
            true};
  }
  ScoreTraits traits{"aoii",  "mean age of incorrect information", false, 0, INFINITY, true, false, power,
                     heaviest};
  if (power > 1) {
    traits.name += fmt::format(":power={}", power);
    traits.title = fmt::format("mean of the AoII to the power {}", power);
  }
  traits.title += weighted;
  return traits;
}

Aoii Aoii::bound_to(const Chain& chain) const {
  if (!weights) return *this;
  const Cost bound = weights->bound_to(chain);
  if (bound.traits().low < 0)
    refuse("--cost weighs the AoII, and has the negative entry {}; give weights of 0 or more",
           bound.traits().low);
  return {power, deadline, bound};
}

}  // namespace freshsim
