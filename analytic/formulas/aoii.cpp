#include "analytic/formulas/aoii.hpp"

namespace freshsim::analytic {
namespace {

/// The time spent in each state before the source hits `target` or an event of rate `leak` comes.
Matrix before_hitting(Matrix rates, State target, double leak) {
  const Column leaks = rates.col(target).array() + leak;
  rates.col(target).setZero();
  rates.row(target).setZero();
  Matrix times = occupation(rates, leaks);
  times(target, target) = 0;
  return times;
}

}  // namespace

double cycle_aoii(const Matrix& rates, State observed, double mu, const ErlangClock& clock) {
  const State last_answer = clock.phases == 0 ? observed : clock.mode;
  Matrix wait = before_hitting(rates, last_answer, mu).rowwise().sum();
  // total(x): the wait, averaged over the rest of a cycle that enters the current phase in state x.
  Matrix total = product(resolvent(rates, mu), wait);
  if (clock.phases == 0) return total(observed, 0);

  const double leave = mu + clock.rate;
  const Matrix holding = before_hitting(rates, observed, leave);
  const Matrix step = resolvent(rates, leave);
  for (std::uint32_t phase = 0; phase < clock.phases; ++phase) {
    wait = product(holding, Matrix(1 + clock.rate * wait.array()));
    total = product(step, Matrix(mu / leave * wait + clock.rate / leave * total));
  }
  return total(observed, 0);
}

}  // namespace freshsim::analytic
