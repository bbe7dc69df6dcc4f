#include "sim/models/model_path.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/lognormal_distribution.hpp>
#include <boost/random/uniform_01.hpp>
#include <boost/random/uniform_int_distribution.hpp>
#include <boost/random/weibull_distribution.hpp>

#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim::sim {
namespace {

template <class Work>
void for_each_event(EventSet events, const Work& work) {
  for (; events != 0; events &= events - 1) work(static_cast<std::size_t>(std::countr_zero(events)));
}

double draw_time(const Law& law, Xoshiro& bits) {
  using namespace boost::random;  // NOLINT(google-build-using-namespace)
  switch (law.family) {
    case Law::Family::fixed:
      return law.first;
    case Law::Family::gamma:
      return gamma_distribution<double>(law.first, law.second / law.first)(bits);
    case Law::Family::uniform:
      return std::lerp(law.first, law.second, uniform_01<double>()(bits));
    case Law::Family::weibull:
      return weibull_distribution<double>(law.second, law.first)(bits);
    case Law::Family::lognormal:
      return lognormal_distribution<double>(law.first, law.second)(bits);
  }
  return NAN;
}

}  // namespace

ModelPath::ModelPath(const Wiring& wiring, std::span<const double> start, Key key)
    : wiring_(&wiring), stepper_(wiring), bits_(key), timers_(wiring.model.events.size()) {
  const Model& model = wiring.model;
  std::vector<bool> is_clock;
  for (const Model::Variable& variable : model.variables) {
    if (variable.sort == Model::Variable::Sort::clock) clocks_.push_back(is_clock.size());
    is_clock.push_back(variable.sort == Model::Variable::Sort::clock);
  }
  clocks_before_.resize(clocks_.size());
  for (const Model::Quantity& quantity : model.quantities)
    are_rewards_linear_ = are_rewards_linear_ && quantity.per_time.degree_in(is_clock) <= 1;
  stepper_.place(start);
  start_timers(stepper_.active());
}

std::size_t ModelPath::decide(std::span<const double> weights, double total) {
  const double point = boost::random::uniform_01<double>()(bits_) * total;
  // Counting has no branch that a processor could guess wrong.
  std::size_t found = 0;
  double sum = 0;
  for (const double weight : weights.first(weights.size() - 1))
    found += static_cast<std::size_t>((sum += weight) <= point);
  while (weights[found] == 0) --found;  // Rounding can carry the point past the last weight.
  return found;
}

std::size_t ModelPath::any_of(EventSet events) {
  for (int skipped = boost::random::uniform_int_distribution<int>(0, std::popcount(events) - 1)(bits_);
       skipped > 0; --skipped)
    events &= events - 1;
  return static_cast<std::size_t>(std::countr_zero(events));
}

void ModelPath::start_timers(EventSet events) {
  for_each_event(events & wiring_->timed, [&](std::size_t event) {
    timers_[event] = draw_time(wiring_->model.events[event].law, bits_);
  });
}

double ModelPath::wait() {
  const Model& model = wiring_->model;
  event_.reset();
  if (const EventSet instant = stepper_.active() & wiring_->instant) {
    if (++timeless_steps_ > limits::timeless_steps) model.refuse_timeless_loop(stepper_.values());
    event_ = any_of(instant);
    return 0;
  }
  timeless_steps_ = 0;
  const EventSet running = stepper_.active() & wiring_->timed;
  if (stepper_.rate() == 0 && running == 0) model.refuse_deadlock(stepper_.values());
  if (model.in_slots()) return 1;
  double time = stepper_.rate() > 0
                    ? boost::random::exponential_distribution<double>()(bits_) / stepper_.rate()
                    : INFINITY;
  for_each_event(running, [&](std::size_t event) { time = std::min(time, timers_[event]); });
  EventSet due = 0;
  for_each_event(running, [&](std::size_t event) {
    // Fixed times that end together, as 0.1 + 0.2 and 0.3 do, must not be parted by rounding.
    const Law& law = model.events[event].law;
    timers_[event] -= time;
    if (timers_[event] > (law.family == Law::Family::fixed ? 1e-11 * law.first : 0)) return;
    timers_[event] = 0;
    due |= EventSet{1} << event;
  });
  if (due != 0) event_ = any_of(due);
  return time;
}

double ModelPath::earning(const Term& reward, std::size_t quantity) const {
  const double value = reward(stepper_.values());
  if (!std::isfinite(value)) wiring_->model.refuse_reward(quantity, value, stepper_.values());
  return value;
}

// A reward that is linear in the clocks has its mean at the middle of the stay. Any other has the right mean
// at one uniform moment of it. In slots it is read at the start.
void ModelPath::pass(double time, double* earned) {
  const Model& model = wiring_->model;
  const double share = model.in_slots()      ? 0
                       : are_rewards_linear_ ? 0.5
                                             : boost::random::uniform_01<double>()(bits_);
  for (std::size_t k = 0; k < clocks_.size(); ++k) {
    clocks_before_[k] = stepper_.age(clocks_[k]);
    stepper_.age(clocks_[k]) += share * time;
  }
  for (std::size_t k = 0; k < model.quantities.size(); ++k)
    earned[k] += time * earning(model.quantities[k].per_time, k);
  for (std::size_t k = 0; k < clocks_.size(); ++k) {
    const std::optional<Term>& zero_while = model.variables[clocks_[k]].zero_while;
    stepper_.age(clocks_[k]) =
        zero_while && (*zero_while)(stepper_.values()) != 0 ? 0 : clocks_before_[k] + time;
  }
}

double ModelPath::step(double* earned) {
  const double time = wait();
  if (time > 0) pass(time, earned);
  event_ ? stepper_.choose_for_event(*event_, *this) : stepper_.choose_by_rate(*this);
  const std::vector<Model::Quantity>& quantities = wiring_->model.quantities;
  for (std::size_t k = 0; k < quantities.size(); ++k) {
    if (!quantities[k].per_step.empty()) earned[k] += earning(quantities[k].per_step[stepper_.action()], k);
  }
  const EventSet running_on = stepper_.active() & ~stepper_.restarts();
  stepper_.take();
  start_timers(stepper_.active() & ~running_on);
  return time;
}

}  // namespace freshsim::sim
