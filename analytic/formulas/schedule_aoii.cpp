#include "analytic/formulas/schedule_aoii.hpp"

#include <algorithm>
#include <map>

#include "analytic/formulas/linear_system.hpp"
#include "analytic/markov/matrix.hpp"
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
  /// What a Poisson query finds of `aoii` or `unbroken`.
  [[nodiscard]] State at_query(State place) const { return place + 2 * size + 3 - (place > area() ? 1 : 0); }
  [[nodiscard]] State width() const { return inherits ? 5 * size + 3 : 2 * size + 1; }
};

std::unique_ptr<LinearSystem> stage_system(const Chain& chain, const Layout& at, State estimate, double mu,
                                           bool periodic) {
  std::vector<Transition> gains;
  std::vector<long double> losses(at.width());
  for (State from = 0; from < chain.size(); ++from) {
    const bool wrong = chain.label(from) != estimate;
    long double loss = periodic ? 0 : 1;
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
    for (const State place : {at.aoii(from), at.unbroken(from)})
      gains.push_back({place, at.at_query(place), 1});
  }
  return std::make_unique<LinearSystem>(std::move(gains), std::move(losses));
}

class AoiiCycles {
 public:
  AoiiCycles(Analysis& source, std::span<const CycleKind> starts, const Plan& plan, bool periodic)
      : source_(source),
        chain_(source.chain()),
        starts_(starts),
        periodic_(periodic),
        at_{chain_.size(), false},
        stages_(starts.size()) {
    for (const CycleKind& start : starts)
      at_.inherits =
          at_.inherits || schedule_of(plan, start.observed, start.index).values[0] != start.observed;
    for (std::size_t k = 0; k < starts.size(); ++k)
      list_stages(k, schedule_of(plan, starts[k].observed, starts[k].index));
  }

  [[nodiscard]] double work() const { return work_; }

  [[nodiscard]] std::vector<double> solve(std::span<const double> shares) const {
    std::vector<std::vector<long double>> ends(starts_.size());
    for_each_in_parallel(ends.size(), [&](std::size_t k) { ends[k] = follow(k); });
    std::vector<double> means;
    for (std::size_t k = 0; k < ends.size(); ++k)
      means.push_back(static_cast<double>(ends[k][at_.area()]) / starts_[k].rate);
    if (at_.inherits) add_inherited(ends, shares, means);
    return means;
  }

 private:
  struct Stage {
    State estimate;
    double length;
    const LinearSystem* system;
  };

  void list_stages(std::size_t k, const Schedule& schedule) {
    const double mu = starts_[k].rate;
    const double horizon = periodic_ ? 1 : poisson_horizon;
    for (std::size_t stage = 0; stage < schedule.values.size() && mu * schedule.start_of(stage) < horizon;
         ++stage) {
      const double start = mu * schedule.start_of(stage);
      const double length = std::min(mu * schedule.end_of(stage) - start, periodic_ ? 1 - start : horizon);
      auto& system = systems_[{schedule.values[stage], mu}];
      if (!system) system = stage_system(chain_, at_, schedule.values[stage], mu, periodic_);
      stages_[k].push_back({schedule.values[stage], length, system.get()});
      work_ += system->work(length);
    }
  }

  [[nodiscard]] std::vector<long double> follow(std::size_t k) const {
    std::vector<long double> row(at_.width());
    row[Layout::law(starts_[k].state)] = 1;
    if (at_.inherits) row[at_.unbroken(starts_[k].state)] = 1;
    for (const Stage& stage : stages_[k]) {
      for (State state = 0; state < chain_.size(); ++state) {
        if (chain_.label(state) != stage.estimate) continue;
        row[at_.aoii(state)] = 0;
        if (!at_.inherits) continue;
        row[at_.broken()] += row[at_.unbroken(state)];
        row[at_.unbroken(state)] = 0;
      }
      stage.system->advance(row, stage.length, source_.callbacks());
    }
    return row;
  }

  /// With z the AoII at queries, by state and for each unit of time: z = fresh + z survival.
  void add_inherited(const std::vector<std::vector<long double>>& ends, std::span<const double> shares,
                     std::vector<double>& means) const {
    const State size = chain_.size();
    Matrix survival = Matrix::Zero(size, size);
    Column broken = Column::Zero(size);
    Matrix fresh = Matrix::Zero(1, size);
    for (std::size_t k = 0; k < ends.size(); ++k) {
      const auto found = [&](State place) {
        return static_cast<double>(ends[k][periodic_ ? place : at_.at_query(place)]);
      };
      broken[starts_[k].state] += starts_[k].probability * static_cast<double>(ends[k][at_.broken()]);
      for (State state = 0; state < size; ++state) {
        survival(starts_[k].state, state) += starts_[k].probability * found(at_.unbroken(state));
        fresh(0, state) += shares[k] * found(at_.aoii(state));
      }
    }
    const Matrix inherited = product(fresh, occupation(survival, broken));
    for (std::size_t k = 0; k < ends.size(); ++k) {
      const double time =
          starts_[k].probability * static_cast<double>(ends[k][at_.unbroken_time()]) / starts_[k].rate;
      if (shares[k] > 0) means[k] += inherited(0, starts_[k].state) * time / shares[k];
    }
  }

  Analysis& source_;
  const Chain& chain_;
  std::span<const CycleKind> starts_;
  bool periodic_;
  Layout at_;
  std::map<std::pair<State, double>, std::unique_ptr<LinearSystem>> systems_;
  std::vector<std::vector<Stage>> stages_;
  double work_ = 0;
};

}  // namespace

std::optional<std::vector<double>> schedule_aoii(Analysis& source, std::span<const CycleKind> starts,
                                                 std::span<const double> shares, const Plan& plan,
                                                 bool periodic) {
  const AoiiCycles cycles(source, starts, plan, periodic);
  if (cycles.work() <= limits::sparse_work) return cycles.solve(shares);
  source.callbacks().warn(
      "the chain is too large and stiff for the exact AoII of a schedule; a higher query rate costs less");
  return std::nullopt;
}

}  // namespace freshsim::analytic
