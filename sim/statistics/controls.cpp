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

/// The cells of the occupancy that make up a net flow, each with its factor.
using Terms = std::vector<std::pair<std::size_t, double>>;

Terms net_flow(const Chain& chain, const Scenario& scenario, std::span<const CycleKind> starts,
               const Set& set) {
  Terms terms;
  const bool by_rates = samples_have_rates(scenario);
  for (std::size_t k = 0; k < starts.size(); ++k) {
    for (State state = 0; state < chain.size(); ++state) {
      const bool inside = set(starts[k].state, state);
      double crossing =
          by_rates && set(state, state) != inside ? starts[k].rate * (1 - scenario.channel.loss) : 0;
      for (const Jump& jump : chain.jumps(state))
        crossing += set(starts[k].state, jump.to) != inside ? jump.rate : 0;
      if (crossing > 0) terms.emplace_back(k * chain.size() + state, inside ? -crossing : crossing);
      if (!by_rates && inside) terms.emplace_back((starts.size() + k) * chain.size() + state, 1);
    }
  }
  return terms;
}

/// The queries that were sent from within a set, less those that were due. That has a mean of zero too.
Terms surplus_sends(const Chain& chain, const Scenario& scenario, std::span<const CycleKind> starts,
                    const Set& set) {
  Terms terms;
  const std::size_t cells = starts.size() * chain.size();
  for (std::size_t cell = 0; cell < cells; ++cell) {
    if (set(starts[cell / chain.size()].state, static_cast<State>(cell % chain.size())))
      terms.insert(terms.end(), {{cell, -scenario.policy().rate(0)}, {2 * cells + cell, 1}});
  }
  return terms;
}

/// Each cell's sum over all the lanes.
std::vector<double> cell_totals(std::span<const Tally> tallies) {
  std::vector<PerLane<double>> sums(tallies.front().occupancy.size());
  for (const Tally& tally : tallies) {
    for (std::size_t cell = 0; cell < sums.size(); ++cell) {
#pragma omp simd
      for (std::size_t lane = 0; lane < block_lanes; ++lane) sums[cell][lane] += tally.occupancy[cell][lane];
    }
  }
  std::vector<double> totals;
  totals.reserve(sums.size());
  for (const PerLane<double>& lanes : sums)
    totals.push_back(std::accumulate(lanes.begin(), lanes.end(), 0.0));
  return totals;
}

/// The flow into a set or that out of it, whichever is less.
double crossings(const Terms& flow, std::span<const double> totals) {
  double entries = 0;
  double exits = 0;
  for (const auto& [cell, factor] : flow)
    (factor * totals[cell] < 0 ? exits : entries) += std::abs(factor * totals[cell]);
  return std::min(entries, exits);
}

/// Each flow in each lane. It goes block by block, since one block's cells fit in the cache.
std::vector<Column> by_lane(std::span<const Terms> flows, std::span<const Tally> tallies) {
  std::vector<Column> columns(flows.size(), Column(tallies.size() * block_lanes));
  for (std::size_t block = 0; block < tallies.size(); ++block) {
    for (std::size_t k = 0; k < flows.size(); ++k) {
      double* sums = &columns[k][block * block_lanes];
      for (const auto& term : flows[k]) {
        const double* times = tallies[block].occupancy[term.first].data();
        const double factor = term.second;
#pragma omp simd
        for (std::size_t lane = 0; lane < block_lanes; ++lane) sums[lane] += factor * times[lane];
      }
    }
  }
  return columns;
}

/// The states among which the lanes move often, in both directions: the largest such class, by time.
std::vector<State> well_travelled(const Chain& chain, std::span<const double> cell_times, double lanes) {
  std::vector<double> time(chain.size());
  for (std::size_t cell = 0; cell < cell_times.size(); ++cell) time[cell % chain.size()] += cell_times[cell];
  // Most lanes must have taken an edge, and each half of them some hundreds of times in all.
  const double fewest = std::max(1000.0, 2 * lanes);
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

/// A column with the even lanes first, and then the odd ones.
Column in_halves(const Column& column) {
  Column sorted(column.size());
  for (std::size_t lane = 0; lane < column.size(); ++lane)
    sorted[lane % 2 * (column.size() / 2) + lane / 2] = column[lane];
  return sorted;
}

double dot_over_half(const Column& a, const Column& b, std::size_t half) {
  // Several sums, so that an addition need not wait for the last. Their number fixes the bits.
  std::array<double, 8> sums{};
  for (std::size_t first = half * a.size() / 2; first < (half + 1) * a.size() / 2; first += sums.size()) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += a[first + k] * b[first + k];
  }
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// Takes from all of `column` the combination of `basis` that fits it best on one half of the lanes.
void project_out(Column& column, std::span<const Column> basis, std::size_t half) {
  for (const Column& unit : basis) {
    const double weight = dot_over_half(column, unit, half);
#pragma omp simd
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

/// The net flows that the run has seen enough of, the most useful first.
std::vector<Terms> trusted_flows(const Chain& chain, const Scenario& scenario,
                                 std::span<const Tally> tallies) {
  const std::vector<CycleKind> starts = scenario.starts(chain);
  const std::vector<double> totals = cell_totals(tallies);
  const auto lanes = static_cast<double>(tallies.size() * block_lanes);
  const std::vector<State> states =
      well_travelled(chain, std::span(totals).first(starts.size() * chain.size()), lanes);
  if (states.size() < 2) return {};
  std::vector<Terms> flows;
  auto* terms_of = &net_flow;
  const auto add = [&](const Set& set) {
    Terms flow = terms_of(chain, scenario, starts, set);
    if (crossings(flow, totals) >= fewest_entries * lanes) flows.push_back(std::move(flow));
  };
  // Sets that together cover all that the lanes often do add up to the set of what they seldom do. Its net
  // flow has almost no noise and a mean that is not yet zero, so it would seem to explain everything. So of
  // each such family, one set is left out.
  const auto add_family = [&](const std::function<Set(State)>& set_of, bool covers_all) {
    const std::size_t before = flows.size();
    for (const State state : states) add(set_of(state));
    if (covers_all && flows.size() > before) flows.pop_back();
  };
  add_family([](State s) -> Set { return [s](State, State state) { return state == s; }; }, true);
  add_family(
      [](State s) -> Set { return [s](State sample, State state) { return sample == s && state == s; }; },
      false);
  if (samples_have_rates(scenario))
    add_family([](State s) -> Set { return [s](State sample, State) { return sample == s; }; }, true);
  // From one jump away, the source is likelier to come back to the sample.
  if (states.size() > 3) add([&](State sample, State state) { return chain.rate(state, sample) > 0; });
  if (!sends_have_a_rate(scenario)) return flows;
  terms_of = &surplus_sends;
  add([](State sample, State state) { return sample == state; });
  add_family([](State s) -> Set { return [s](State, State state) { return state == s; }; }, false);
  add_family([](State s) -> Set { return [s](State sample, State) { return sample == s; }; }, true);
  return flows;
}

}  // namespace

std::size_t occupancy_cells(const Chain& chain, const Scenario& scenario) {
  if (!scenario.reads_plainly() || (chain.has_labels() && !scenario.kinds_are_labels()) ||
      scenario.score == Score(AgeOfInformation()))
    return 0;
  const std::size_t cells = (scenario.kinds_are_labels() ? chain.size() : scenario.first_kind(chain.size())) *
                            std::size_t{chain.size()};
  if (cells > limits::control_cells) return 0;
  return samples_have_rates(scenario) ? cells : (sends_have_a_rate(scenario) ? 3 : 2) * cells;
}

Controls::Controls(const Chain& chain, const Scenario& scenario, std::span<const Tally> tallies) {
  if (tallies.front().occupancy.empty()) return;
  for (const Column& flow : by_lane(trusted_flows(chain, scenario, tallies), tallies)) {
    if ((bases_[0].size() + 1) * lanes_per_control > flow.size()) return;
    for (std::size_t half = 0; half < 2; ++half) extend(bases_[half], in_halves(flow), half);
  }
}

std::vector<double> Controls::corrected(const LaneSums& lanes, double ratio) const {
  Column top = lanes.top;
  for (std::size_t half = 0; half < 2; ++half) {
    Column noise(top.size());
    for (std::size_t lane = 0; lane < top.size(); ++lane)
      noise[lane] = lanes.top[lane] - ratio * lanes.bottom[lane];
    noise = in_halves(noise);
    project_out(noise, bases_[half], half);
    for (std::size_t lane = 1 - half; lane < top.size(); lane += 2)
      top[lane] = noise[(1 - half) * top.size() / 2 + lane / 2] + ratio * lanes.bottom[lane];
  }
  return top;
}

}  // namespace freshsim::sim
