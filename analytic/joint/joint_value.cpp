#include "analytic/joint/joint_value.hpp"

#include <boost/functional/hash.hpp>
#include <numeric>
#include <unordered_map>

#include "analytic/joint/monitor.hpp"
#include "analytic/joint/regenerative.hpp"
#include "model/error.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// With a higher chance of a mark, two would no longer be too rare to matter.
constexpr double most_marked = 1e-40;

struct JointHash {
  std::size_t operator()(const Joint& joint) const {
    std::size_t seed = joint.source;
    const auto add = [&](std::uint32_t first, std::uint32_t second, bool flag) {
      boost::hash_combine(seed, (std::uint64_t{first} << 33U) + 2 * std::uint64_t{second} + (flag ? 1 : 0));
    };
    add(static_cast<std::uint32_t>(joint.phase), joint.left, joint.marked);
    add(joint.held.kind, joint.held.stage, joint.held.changed);
    for (const Message& sent : joint.under_way)
      add(sent.kind, sent.stage + sent.left, sent.changed || sent.after_mark);
    return seed;
  }
};

/// The states that can be reached, and the score in each.
struct Reached {
  std::vector<ProcessState> process;
  std::vector<double> scores;
};

Reached explore(const Monitor& monitor, const Callbacks& callbacks) {
  std::unordered_map<Joint, State, JointHash> numbers;
  std::vector<const Joint*> found;
  const auto jump_by = [&](const Branch& branch) {
    const auto [entry, is_new] = numbers.try_emplace(branch.to, static_cast<State>(found.size()));
    if (is_new) found.push_back(&entry->first);
    return Jump{entry->second, branch.weight};
  };
  for (const Branch& start : monitor.starts()) jump_by(start);
  Reached reached;
  while (reached.process.size() < found.size()) {
    if (reached.process.size() % 1024 == 0) callbacks.stop_if_interrupted();
    const Joint& joint = *found[reached.process.size()];
    ProcessState& state = reached.process.emplace_back(ProcessState{monitor.timer(joint)});
    for (const Branch& move : monitor.moves(joint)) {
      if (move.restarts || move.to != joint)
        (move.restarts || state.timer.mean == 0 ? state.restarts : state.moves).push_back(jump_by(move));
    }
    for (const Branch& firing : monitor.firings(joint)) state.firings.push_back(jump_by(firing));
    reached.scores.push_back(monitor.score(joint));
  }
  return reached;
}

const Plan& plan_that_counts(const Scenario& scenario, const Plan& plan) {
  static const Plan hold = Hold{};
  return traits_of(scenario.score).ignores_estimate ? hold : plan;
}

}  // namespace

std::string joint_obstacle(const Chain& chain, const Scenario& scenario, const Plan& plan) {
  // Before anything is listed for each label.
  if (static_cast<double>(chain.transition_count()) * chain.label_count() > limits::joint_transitions)
    return fmt::format("the chain's transitions times its labels pass the limit of {:g}",
                       limits::joint_transitions);
  return Monitor(chain, scenario, plan_that_counts(scenario, plan)).obstacle();
}

double joint_value(const Chain& chain, const Scenario& scenario, const Plan& plan,
                   const Callbacks& callbacks) {
  if (const std::string obstacle = joint_obstacle(chain, scenario, plan); !obstacle.empty())
    throw AccuracyError(obstacle);
  const Monitor monitor(chain, scenario, plan_that_counts(scenario, plan));
  const Reached reached = explore(monitor, callbacks);
  const std::vector<std::vector<double>> laws = long_run_shares(reached.process, callbacks);
  // Queries that keep in step with a periodic chain give a class for each slot of the first, all as likely.
  if (laws.size() > 1 && (scenario.is_pushed() || chain.period() == 1))
    throw AccuracyError(
        "some states are never left, or too seldom for floating point, so the score depends on the start");
  double mean = 0;
  for (const std::vector<double>& law : laws)
    mean += std::inner_product(law.begin(), law.end(), reached.scores.begin(), 0.0) /
            static_cast<double>(laws.size());
  if (monitor.mark_rate() == 0) return mean;
  if (mean > most_marked)
    throw AccuracyError("the age grows without bound, or past what floating point can follow");
  return mean / monitor.mark_rate();
}

}  // namespace freshsim::analytic
