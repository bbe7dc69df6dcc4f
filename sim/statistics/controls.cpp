#include "sim/statistics/controls.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "model/limits.hpp"

namespace freshsim::sim {
namespace {

using Column = std::vector<double>;
using Set = std::function<bool(State sample, State state)>;

/// A set that lanes seldom enter has a skewed net flow, whose mean of zero hangs on events that a run misses.
constexpr double fewest_entries = 30;
constexpr std::size_t lanes_per_control = 16;

/// Each lane's net flow into `set`. Empty if the lanes enter it too seldom.
Column net_flow(const Chain& chain, const Scenario& scenario, std::span<const Tally> tallies,
                const Set& set) {
  Column flow(tallies.size() * block_lanes);
  double entries = 0;
  double exits = 0;
  const auto add = [&](std::size_t cell, double factor) {
    if (factor == 0) return;
    PerLane<double> sums{};
    for (std::size_t block = 0; block < tallies.size(); ++block) {
      const PerLane<double>& times = tallies[block].occupancy[cell];
#pragma omp simd
      for (std::size_t lane = 0; lane < block_lanes; ++lane) {
        flow[block * block_lanes + lane] += factor * times[lane];
        sums[lane] += times[lane];
      }
    }
    const double sum = factor * std::accumulate(sums.begin(), sums.end(), 0.0);
    (sum < 0 ? exits : entries) += std::abs(sum);
  };
  const bool by_rates = samples_have_rates(scenario);
  const std::vector<CycleKind> starts = scenario.starts(chain);
  for (std::size_t k = 0; k < starts.size(); ++k) {
    for (State state = 0; state < chain.size(); ++state) {
      const bool inside = set(starts[k].state, state);
      double crossing =
          by_rates && set(state, state) != inside ? starts[k].rate * (1 - scenario.channel.loss) : 0;
      for (const Jump& jump : chain.jumps(state))
        crossing += set(starts[k].state, jump.to) != inside ? jump.rate : 0;
      add(k * chain.size() + state, inside ? -crossing : crossing);
      if (!by_rates && inside) add((starts.size() + k) * chain.size() + state, 1);
    }
  }
  return std::min(entries, exits) < fewest_entries * static_cast<double>(flow.size()) ? Column() : flow;
}

/// The states among which the lanes move often, in both directions: the largest such class, by time.
std::vector<State> well_travelled(const Chain& chain, std::size_t cells, std::span<const Tally> tallies) {
  std::vector<double> time(chain.size());
  for (const Tally& tally : tallies) {
    for (std::size_t cell = 0; cell < cells; ++cell)
      time[cell % chain.size()] +=
          std::accumulate(tally.occupancy[cell].begin(), tally.occupancy[cell].end(), 0.0);
  }
  // Most lanes must have taken an edge, and each half of them some hundreds of times in all.
  const double fewest = std::max(1000.0, 2 * static_cast<double>(tallies.size() * block_lanes));
  std::vector<Transition> frequent = chain.transitions();
  std::erase_if(frequent, [&](const Transition& edge) { return time[edge.from] * edge.rate < fewest; });
  const auto time_in = [&](const std::vector<State>& states) {
    return std::accumulate(states.begin(), states.end(), 0.0,
                           [&](double sum, State state) { return sum + time[state]; });
  };
  const RateGraph graph(chain.size(), frequent);
  return *std::max_element(graph.closed_classes().begin(), graph.closed_classes().end(),
                           [&](const auto& a, const auto& b) { return time_in(a) < time_in(b); });
}

double dot_over_half(const Column& a, const Column& b, std::size_t half) {
  double sum = 0;
  for (std::size_t lane = half; lane < a.size(); lane += 2) sum += a[lane] * b[lane];
  return sum;
}

/// Takes from all of `column` the combination of `basis` that fits it best on one half of the lanes.
void project_out(Column& column, std::span<const Column> basis, std::size_t half) {
  for (const Column& unit : basis) {
    const double weight = dot_over_half(column, unit, half);
    for (std::size_t lane = 0; lane < column.size(); ++lane) column[lane] -= weight * unit[lane];
  }
}

void extend(std::vector<Column>& basis, Column column, std::size_t half) {
  const double before = std::sqrt(dot_over_half(column, column, half));
  project_out(column, basis, half);
  const double norm = std::sqrt(dot_over_half(column, column, half));
  if (norm <= 1e-6 * before) return;
  for (double& value : column) value /= norm;
  basis.push_back(std::move(column));
}

}  // namespace

std::size_t occupancy_cells(const Chain& chain, const Scenario& scenario) {
  if (!scenario.reads_plainly() || (chain.has_labels() && !scenario.kinds_are_labels()) ||
      scenario.score == Score(AgeOfInformation()))
    return 0;
  const std::size_t cells = (scenario.kinds_are_labels() ? chain.size() : scenario.first_kind(chain.size())) *
                            std::size_t{chain.size()};
  if (cells > limits::control_cells) return 0;
  return samples_have_rates(scenario) ? cells : 2 * cells;
}

Controls::Controls(const Chain& chain, const Scenario& scenario, std::span<const Tally> tallies) {
  if (tallies.front().occupancy.empty()) return;
  const std::vector<State> states =
      well_travelled(chain, scenario.starts(chain).size() * chain.size(), tallies);
  if (states.size() < 2) return;
  const auto add_flow = [&](const Column& flow) {
    if (flow.empty() || (bases_[0].size() + 1) * lanes_per_control > tallies.size() * block_lanes) return;
    for (std::size_t half = 0; half < 2; ++half) extend(bases_[half], flow, half);
  };
  // Sets that together cover all that the lanes often do add up to the set of what they seldom do. Its net
  // flow has almost no noise and a mean that is not yet zero, so it would seem to explain everything. So of
  // each such family, one set is left out.
  const auto add = [&](const std::function<Set(State)>& set_of, bool covers_all) {
    std::vector<Column> flows;
    flows.reserve(states.size());
    for (const State state : states) flows.push_back(net_flow(chain, scenario, tallies, set_of(state)));
    std::erase(flows, Column());
    if (covers_all && !flows.empty()) flows.pop_back();
    for (const Column& flow : flows) add_flow(flow);
  };
  add([](State s) -> Set { return [s](State, State state) { return state == s; }; }, true);
  add([](State s) -> Set { return [s](State sample, State state) { return sample == s && state == s; }; },
      false);
  if (samples_have_rates(scenario))
    add([](State s) -> Set { return [s](State sample, State) { return sample == s; }; }, true);
  // From one jump away, the source is likelier to come back to the sample.
  if (states.size() > 3)
    add_flow(net_flow(chain, scenario, tallies,
                      [&](State sample, State state) { return chain.rate(state, sample) > 0; }));
}

std::vector<double> Controls::corrected(const LaneSums& lanes, double ratio) const {
  Column top = lanes.top;
  for (std::size_t half = 0; half < 2; ++half) {
    Column noise(top.size());
    for (std::size_t lane = 0; lane < top.size(); ++lane)
      noise[lane] = lanes.top[lane] - ratio * lanes.bottom[lane];
    project_out(noise, bases_[half], half);
    for (std::size_t lane = 1 - half; lane < top.size(); lane += 2)
      top[lane] = noise[lane] + ratio * lanes.bottom[lane];
  }
  return top;
}

}  // namespace freshsim::sim
