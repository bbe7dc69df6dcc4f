#include "analytic/formulas/schedule_aoii.hpp"

#include <algorithm>
#include <map>

#include <utility>
#include "analytic/formulas/linear_system.hpp"
#include "analytic/formulas/slot_aoii.hpp"
#include "analytic/markov/matrix.hpp"
#include "model/extended.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// In mean cycles. Past it lies a share of 45^2 exp(-45) = 6e-17 of the AoII's integral.
constexpr double poisson_horizon = 45;

/// Where each quantity lies in the row that a cycle carries forward. Time is counted in mean cycles.
struct Layout {
  State size;
  bool inherits;  ///< Only then does the row go on past `area`.

  [[nodiscard]] static State law(State state) { return state; }
  [[nodiscard]] State aoii(State state) const { return size + state; }
  [[nodiscard]] State area() const { return 2 * size; }
  /// The chance that the estimate has been wrong since the query.
  [[nodiscard]] State unbroken(State state) const { return 2 * size + 1 + state; }
  [[nodiscard]] State unbroken_time() const { return 3 * size + 1; }
  [[nodiscard]] State broken() const { return 3 * size + 2; }
  /// What the next sample finds of `aoii` or `unbroken`.
  [[nodiscard]] State at_query(State place) const { return place + 2 * size + 3 - (place > area() ? 1 : 0); }
  [[nodiscard]] State width() const { return inherits ? 5 * size + 3 : 2 * size + 1; }
};

std::unique_ptr<LinearSystem> stage_system(const Chain& chain, const Layout& at, State estimate, double mu,
                                           bool periodic) {
  std::vector<Transition> gains;
  std::vector<Extended> losses(at.width());
  for (State from = 0; from < chain.size(); ++from) {
    const bool wrong = chain.label(from) != estimate;
    Extended loss = periodic ? 0 : 1;
    for (const Jump& jump : chain.jumps(from)) {
      const double rate = jump.rate / mu;
      const bool stays_wrong = wrong && chain.label(jump.to) != estimate;
      loss += rate;
      gains.push_back({Layout::law(from), Layout::law(jump.to), rate});
      if (stays_wrong) gains.push_back({at.aoii(from), at.aoii(jump.to), rate});
      if (wrong && at.inherits)
        gains.push_back({at.unbroken(from), stays_wrong ? at.unbroken(jump.to) : at.broken(), rate});
    }
    losses[Layout::law(from)] = losses[at.aoii(from)] = loss;
    if (!wrong) continue;
    gains.insert(gains.end(), {{Layout::law(from), at.aoii(from), 1}, {at.aoii(from), at.area(), 1}});
    if (!at.inherits) continue;
    losses[at.unbroken(from)] = loss;
    gains.push_back({at.unbroken(from), at.unbroken_time(), 1});
    if (periodic) continue;
    for (const State place : {at.aoii(from), at.unbroken(from)})
      gains.push_back({place, at.at_query(place), 1});
  }
  return std::make_unique<LinearSystem>(std::move(gains), std::move(losses));
}

class AoiiCycles {
 public:
  AoiiCycles(Analysis& source, const Scenario& scenario, std::span<const CycleKind> starts, const Plan& plan)
      : source_(source),
        chain_(source.chain()),
        starts_(starts),
        periodic_(scenario.poller().gap(1).is_fixed()),
        loss_(scenario.asks_by<AgedQueries>() ? 0 : scenario.channel.loss),
        at_{chain_.size(), inherits_aoii(chain_, starts, plan)},
        stages_(starts.size()) {
    for (std::size_t k = 0; k < starts.size(); ++k)
      list_stages(k, schedule_of(plan, starts[k].observed, starts[k].index));
  }

  [[nodiscard]] double work() const { return work_; }

  [[nodiscard]] AoiiCycle follow(std::size_t k) const {
    std::vector<Extended> row(at_.width());
    row[Layout::law(starts_[k].state)] = 1;
    if (at_.inherits) row[at_.unbroken(starts_[k].state)] = 1;
    for (const Stage& stage : stages_[k]) {
      put_right(row, stage.estimate);
      stage.system->advance(row, stage.length, source_.callbacks());
      if (stage.ends_period) query(row);
    }
    const double rate = starts_[k].rate;
    AoiiCycle cycle{static_cast<double>(row[at_.area()]) * (1 - loss_) / rate, 0, 0, Row::Zero(at_.size),
                    Row::Zero(at_.size)};
    if (!at_.inherits) return cycle;
    cycle.unbroken_share = static_cast<double>(row[at_.unbroken_time()]) * (1 - loss_);
    cycle.broken = static_cast<double>(row[at_.broken()]);
    for (State state = 0; state < at_.size; ++state) {
      cycle.own[state] = static_cast<double>(row[at_.at_query(at_.aoii(state))]) / rate;
      cycle.unbroken[state] = static_cast<double>(row[at_.at_query(at_.unbroken(state))]);
    }
    return cycle;
  }

 private:
  struct Stage {
    State estimate;  ///< None, if the stage is too short to count.
    double length;
    const LinearSystem* system;
    bool ends_period;
  };

  void list_stages(std::size_t k, const Schedule& schedule) {
    const double mu = starts_[k].rate;
    const double horizon = periodic_ ? std::floor(-poisson_horizon / std::log(loss_)) + 1 : poisson_horizon;
    if (horizon * static_cast<double>(starts_.size()) > 5e6) work_ = INFINITY;
    std::size_t stage = 0;
    for (double start = 0; start < horizon && work_ <= limits::sparse_work;) {
      while (mu * schedule.end_of(stage) <= start) ++stage;
      const double cut = periodic_ ? std::floor(start) + 1 : start + horizon;
      const double end = std::min(mu * schedule.end_of(stage), cut);
      auto& system = systems_[{schedule.values[stage], mu}];
      if (!system) system = stage_system(chain_, at_, schedule.values[stage], mu, periodic_);
      stages_[k].push_back({end - start > least_stage * start ? schedule.values[stage] : chain_.label_count(),
                            end < cut || periodic_ ? end - start : horizon, system.get(),
                            periodic_ && end == cut});
      work_ += system->work(end - start);
      start = end;
    }
  }

  void put_right(std::vector<Extended>& row, State estimate) const {
    for (State state = 0; state < chain_.size(); ++state) {
      if (chain_.label(state) != estimate) continue;
      row[at_.aoii(state)] = 0;
      if (at_.inherits) row[at_.broken()] += std::exchange(row[at_.unbroken(state)], 0);
    }
  }

  /// The cycle goes on only if the query is lost.
  void query(std::vector<Extended>& row) const {
    for (State state = 0; state < chain_.size(); ++state) {
      for (const State place : {at_.aoii(state), at_.unbroken(state)}) {
        if (at_.inherits) row[at_.at_query(place)] += (1 - loss_) * row[place];
        if (place < row.size()) row[place] *= loss_;
      }
      row[Layout::law(state)] *= loss_;
    }
  }

  Analysis& source_;
  const Chain& chain_;
  std::span<const CycleKind> starts_;
  bool periodic_;
  double loss_;
  Layout at_;
  std::map<std::pair<State, double>, std::unique_ptr<LinearSystem>> systems_;
  std::vector<std::vector<Stage>> stages_;
  double work_ = 0;
};

}  // namespace

std::optional<std::vector<double>> schedule_aoii(Analysis& source, const Scenario& scenario,
                                                 std::span<const CycleKind> starts,
                                                 std::span<const double> samples, const Plan& plan) {
  std::optional<AoiiCycles> continuous;
  std::map<double, AgeLaw> laws;
  double work = 0;
  if (scenario.in_slots()) {
    laws = laws_by_rate(scenario, starts);
    for (const CycleKind& start : starts)
      work +=
          laws.at(start.rate).horizon() * 3 * static_cast<double>(source.chain().transition_count() + 100);
  } else {
    work = continuous.emplace(source, scenario, starts, plan).work();
  }
  if (work > limits::sparse_work) {
    source.callbacks().warn(
        "the chain is too large and stiff for the exact AoII of a schedule; a higher query rate costs less");
    return std::nullopt;
  }
  std::vector<AoiiCycle> cycles(starts.size());
  for_each_in_parallel(cycles.size(), [&](std::size_t k) {
    const CycleKind& start = starts[k];
    cycles[k] =
        continuous ? continuous->follow(k)
                   : slot_aoii(source.dynamics(), start.state, schedule_of(plan, start.observed, start.index),
                               laws.at(start.rate), source.callbacks());
  });
  return with_inherited(starts, cycles, samples);
}

}  // namespace freshsim::analytic
