#include "analytic/formulas/push.hpp"

#include <cmath>

#include "analytic/markov/dynamics.hpp"
#include "analytic/markov/killed_flow.hpp"
#include "analytic/markov/reduction.hpp"
#include "model/error.hpp"
#include "model/extended.hpp"
#include "model/limits.hpp"
#include "model/match.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

using States = std::vector<Index>;

/// What follows a moment in step, for each state of the source.
struct PushCycles {
  explicit PushCycles(Index size)
      : returned(Matrix::Zero(size, size)),
        delivered(returned),
        times(returned),
        in_step(Column::Zero(size)),
        unchanged(in_step),
        messages(in_step),
        followers(in_step),
        aoii(in_step) {}

  Matrix returned;   ///< The chance of coming into step in each state because the source goes back, or keeps
                     ///< its label.
  Matrix delivered;  ///< The same because a message arrives.
  Matrix times;      ///< In each state.
  Column in_step;
  Column unchanged;  ///< The time until the label changes.
  Column messages;
  Column followers;  ///< For each message, those of its cycle from it on.
  Column aoii;       ///< Its integral.
};

/// Of a message, until it arrives or the label changes.
KilledFlow flight(const Matrix& within, const Column& leaks, Duration delay, bool slotted) {
  if (delay.is_fixed() || (slotted && delay.mean == 1))
    return killed_flow(within, leaks, delay.mean, slotted);
  if (delay.is_memoryless()) {
    // In slots it is a first one, in which the source may move, and then as in continuous time.
    const double rest = delay.mean - (slotted ? 1 : 0);
    const Matrix time = occupation(within, leaks.array() + 1 / rest);
    if (!slotted) return {time / rest, time, product(time, time)};
    const Matrix later = product(killed_flow(within, leaks, 1, true).end, time);
    const Matrix slots = time * delay.mean / rest;
    return {later / rest, slots, product(later, slots)};
  }
  // The integral of t E(t) is the time in a second copy of the chain, if each moment sends a little there.
  constexpr double little = 1e-100;
  const Index size = leaks.size();
  Matrix twice = Matrix::Zero(2 * size, 2 * size);
  twice.topLeftCorner(size, size) = twice.bottomRightCorner(size, size) = within;
  twice.topRightCorner(size, size).diagonal().fill(little / delay.mean);
  const Flow flow = flow_over(twice, leaks.replicate(2, 1), delay);
  return {flow.end.topLeftCorner(size, size), flow.time.topLeftCorner(size, size),
          flow.time.topRightCorner(size, size) * (delay.mean / little)};
}

class PushModel {
 public:
  PushModel(const Dynamics& dynamics, const Scenario& scenario)
      : chain_(dynamics.chain()),
        rates_(dynamics.rates()),
        threshold_(scenario.sender().threshold),
        slotted_(scenario.in_slots()),
        changes_(rates_) {
    for (const Transition& edge : chain_.transitions())
      changes_(edge.from, edge.to) *= chain_.label(edge.from) != chain_.label(edge.to) ? 1 : 0;
    const Matrix within = rates_ - changes_;
    const Column leaks = changes_.rowwise().sum();
    stay_ = occupation(within, leaks);
    message_ = flight(within, leaks, scenario.channel.reply(), slotted_);
  }

  /// Fills the rows of the states that have this label.
  void add_cycles(State label, PushCycles& cycles) const {
    States own;
    States other;
    for (State state = 0; state < chain_.size(); ++state)
      (chain_.label(state) == label ? own : other).push_back(state);
    const Matrix back = rates_(other, own);
    const Matrix onward = changes_(other, other);
    const Matrix stay = rates_(own, Eigen::all).rowwise().sum().cwiseInverse().asDiagonal();
    const Matrix leaving = product(stay, Matrix(rates_(own, other)));
    const KilledFlow silence = killed_flow(rates_(other, other), back.rowwise().sum(), threshold_, slotted_);

    // A message arrives, or the source goes back, or it changes again and sends the next.
    const Matrix under_way = message_.time(other, other);
    const Matrix arrives = message_.end(other, other);
    const Matrix attempts =
        occupation(product(under_way, onward), arrives.rowwise().sum() + under_way * back.rowwise().sum());
    const Matrix first = product(leaving, silence.end);
    const Matrix sent = product(first, attempts);
    const Matrix wrong = product(leaving, silence.time) + product(sent, under_way);
    cycles.returned(own, own) = product(wrong, back) + product(stay, Matrix(rates_(own, own)));
    cycles.delivered(own, other) = product(sent, arrives);
    cycles.times(own, own) = stay;
    cycles.times(own, other) = wrong;
    cycles.in_step(own) = stay.rowwise().sum();
    cycles.unchanged(own) = stay_(own, own).rowwise().sum();
    cycles.messages(own) = sent.rowwise().sum();
    cycles.followers(own) = sent * attempts.rowwise().sum();

    // The AoII's integral is half the square of the wrong spell. In slots it is W (W + 1) / 2.
    const double slot = slotted_ ? 1 : 0;
    const Matrix moment = message_.moment(other, other);
    const Column rest = attempts * under_way.rowwise().sum();
    const Column half_square =
        attempts * (moment.rowwise().sum() + (moment + slot * under_way) * (onward * rest));
    cycles.aoii(own) = leaving * silence.moment.rowwise().sum() + first * (threshold_ * rest + half_square) +
                       slot * wrong.rowwise().sum();
  }

 private:
  const Chain& chain_;
  const Matrix& rates_;
  double threshold_;
  bool slotted_;
  Matrix changes_;  ///< The rates that change the label.
  Matrix stay_;     ///< The time in each state before one does.
  KilledFlow message_;
};

/// The long-run law of the state in which cycles begin. A sample may never be delivered, or never replaced.
Row law_of_starts(const Matrix& next, Index size) {
  std::vector<Transition> edges;
  for (State from = 0; from < size; ++from) {
    for (State to = 0; to < size; ++to) edges.push_back({from, to, next(from, to)});
  }
  const RateGraph graph(size, edges);
  if (graph.closed_classes().size() > 1)
    throw AccuracyError(
        "some samples are never replaced, or too seldom for floating point, so the score depends on the "
        "start; lower --push or --delay");
  const auto law =
      Reduction({next.data(), static_cast<std::size_t>(size * size)}, size, graph.closed_classes()[0][0])
          .stationary();
  return Eigen::Map<const Eigen::Matrix<Extended, 1, Eigen::Dynamic>>(law.data(), size).cast<double>();
}

}  // namespace

std::optional<PushLaw> push_law(Analysis& source, const Scenario& scenario) {
  const Chain& chain = source.chain();
  if (chain.label_count() * std::pow(chain.size(), 3) > std::pow(limits::push_states, 4)) return std::nullopt;
  const PushModel model(source.dynamics(), scenario);
  PushCycles cycles(chain.size());
  for_each_in_parallel(chain.label_count(), [&](std::size_t label) {
    source.callbacks().stop_if_interrupted();
    model.add_cycles(static_cast<State>(label), cycles);
  });
  Row starts = law_of_starts(cycles.returned + cycles.delivered, chain.size());
  const Column lengths = cycles.times.rowwise().sum();
  starts /= starts.dot(lengths);

  const Column replaced = cycles.delivered.rowwise().sum();
  PushLaw law{std::vector<PushLaw::Sample>(chain.label_count()), starts.dot(cycles.messages),
              starts.dot(replaced)};
  const Column jumps = cycles.times * source.dynamics().rates().rowwise().sum();
  const double all_starts = starts.sum();
  const double wrong = starts.dot(lengths - cycles.in_step);
  if (law.messages > 0) law.burst = 2 * starts.dot(cycles.followers) / law.messages - 1;
  if (wrong > 1e-14) law.spell = 2 * starts.dot(cycles.aoii) / wrong;
  std::vector<double> ends(chain.label_count());
  for (State state = 0; state < chain.size(); ++state) {
    law.samples[chain.label(state)].share += starts[state] * lengths[state];
    ends[chain.label(state)] += starts[state] * replaced[state];
    law.starts.push_back({starts[state] / all_starts, lengths[state], jumps[state] + cycles.messages[state]});
  }
  for (State label = 0; label < ends.size(); ++label)
    law.samples[label].lifetime = law.samples[label].share / std::max(ends[label], 1e-150);

  using Value = std::optional<double>;
  law.value = match(
      scenario.score, [&](Freshness) -> Value { return starts.dot(cycles.in_step); },
      [&](Aoii) -> Value { return starts.dot(cycles.aoii); },
      [&](FreshWhenSampled) -> Value { return (starts * cycles.delivered).dot(cycles.unchanged); },
      [](AgeOfInformation) { return Value(); },
      [&](const Cost& cost) -> Value {
        double sum = 0;
        for (State start = 0; start < chain.size(); ++start) {
          for (State state = 0; state < chain.size(); ++state)
            sum += starts[start] * cycles.times(start, state) * cost(chain.label(state), chain.label(start));
        }
        return sum;
      });
  return law;
}

double delivery_rate(Analysis& source, const Scenario& scenario) {
  const double bound = 1 / (1 / source.chain().largest_exit_rate() + scenario.reply_lag(1));
  try {
    const std::optional<PushLaw> law = push_law(source, scenario);
    return law ? std::clamp(law->deliveries, std::max(1e-4 * bound, limits::smallest_rate),
                            limits::largest_rate)
               : bound;
  } catch (const AccuracyError&) {
    return bound;
  }
}

ExactValues pushed_values(Analysis& source, const Scenario& scenario, std::span<const Plan> plans) {
  const std::optional<PushLaw> law = push_law(source, scenario);
  if (!law) {
    refuse(
        "the chain is past the limit for exact values under --push (labels times states cubed up to {}^4); "
        "`simulate` and --claims still work",
        limits::push_states);
  }
  ExactValues result{{}, law->messages};
  for (const Plan& plan : plans)
    result.values.push_back(std::holds_alternative<Hold>(plan) || traits_of(scenario.score).ignores_estimate
                                ? law->value
                                : std::nullopt);
  return result;
}

}  // namespace freshsim::analytic
