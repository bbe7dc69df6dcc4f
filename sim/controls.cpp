#include "sim/controls.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "model/limits.hpp"

namespace freshsim::sim {
namespace {

using Column = std::vector<double>;
using Set = std::function<bool(State sample, State state)>;

/// A set that lanes seldom enter has a skewed net flow, whose mean of zero hangs on events that a run misses.
constexpr double fewest_entries = 30;
constexpr std::size_t lanes_per_control = 16;

/// Each lane's net flow into `set`. Empty if the lanes enter it too seldom.
Column net_flow(const Chain& chain, const QueryPolicy& policy, std::span<const Tally> tallies,
                const Set& set) {
  Column flow(tallies.size() * block_lanes);
  double entries = 0;
  double exits = 0;
  for (const CycleKind& kind : cycle_kinds(policy, chain.size())) {
    for (State state = 0; state < chain.size(); ++state) {
      const bool inside = set(kind.observed, state);
      double crossing = set(state, state) != inside ? kind.rate : 0;
      for (const Jump& jump : chain.jumps(state))
        crossing += set(kind.observed, jump.to) != inside ? jump.rate : 0;
      for (std::size_t lane = 0; lane < flow.size(); ++lane) {
        const double count =
            crossing *
            tallies[lane / block_lanes].occupancy[kind.index * chain.size() + state][lane % block_lanes];
        flow[lane] += inside ? -count : count;
        (inside ? exits : entries) += count;
      }
    }
  }
  return std::min(entries, exits) < fewest_entries * static_cast<double>(flow.size()) ? Column() : flow;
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

std::size_t occupancy_cells(const Chain& chain, const QueryPolicy& policy) {
  const std::size_t cells = policy.first_kind(chain.size()) * chain.size();
  return cells <= limits::control_cells ? cells : 0;
}

Controls::Controls(const Chain& chain, const QueryPolicy& policy, std::span<const Tally> tallies) {
  if (tallies.front().occupancy.empty()) return;
  std::vector<Set> sets;
  for (State s = 0; s < chain.size(); ++s) sets.emplace_back([s](State, State state) { return state == s; });
  for (State s = 0; s < chain.size(); ++s)
    sets.emplace_back([s](State sample, State state) { return sample == s && state == s; });
  for (State s = 0; s < chain.size(); ++s)
    sets.emplace_back([s](State sample, State) { return sample == s; });
  for (const Set& set : sets) {
    if ((bases_[0].size() + 1) * lanes_per_control > tallies.size() * block_lanes) return;
    const Column flow = net_flow(chain, policy, tallies, set);
    for (std::size_t half = 0; half < 2 && !flow.empty(); ++half) extend(bases_[half], flow, half);
  }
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
