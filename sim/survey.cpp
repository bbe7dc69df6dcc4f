#include "sim/survey.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "model/strings.hpp"

namespace freshsim::sim {
namespace {

constexpr std::size_t most_starts = scout_count / 2;

/// One state from each set that only jumps rarer than `probability` lead out of. Empty if no jump is so rare.
std::vector<State> traps(const RateGraph& chain, double probability) {
  const auto is_rare = [&](State from, double rate) { return rate < probability * chain.exit_rate(from); };
  bool any = false;
  for (State from = 0; from < chain.size() && !any; ++from) {
    for (const Jump& jump : chain.jumps(from)) any = any || is_rare(from, jump.rate);
  }
  if (!any) return {};
  std::vector<Transition> common = chain.transitions();
  std::erase_if(common, [&](const Transition& edge) { return is_rare(edge.from, edge.rate); });
  std::vector<State> found;
  const RateGraph graph(chain.size(), common);
  for (const auto& closed : graph.closed_classes()) found.push_back(closed.front());
  return found;
}

std::vector<State> choose_starts(const Territory& territory, std::span<const State> suspects) {
  const RateGraph& chain = territory.graph;
  const std::vector<State>& states = territory.states;
  if (states.size() <= most_starts) return states;

  suspects = suspects.first(std::min<std::size_t>(suspects.size(), 12));
  std::vector<State> starts(suspects.begin(), suspects.end());
  const auto add_spread = [&](std::span<const State> from, std::size_t count) {
    count = std::min(count, from.size());
    for (std::size_t k = 0; k < count; ++k)
      starts.push_back(from[k * (from.size() - 1) / std::max<std::size_t>(1, count - 1)]);
  };
  for (const double probability : {1e-5, 3e-3}) add_spread(traps(chain, probability), 4);
  starts.push_back(*std::min_element(states.begin(), states.end(), [&](State a, State b) {
    return chain.exit_rate(a) < chain.exit_rate(b);
  }));
  starts.push_back(territory.slowest_sample.value_or(states.front()));
  add_spread(states, most_starts - starts.size());
  return starts;
}

/// Two scouts whose trails do not cross, if there are any.
std::optional<std::pair<std::size_t, std::size_t>> strangers(std::span<const Trail> trails,
                                                             std::vector<std::uint32_t> Trail::*places) {
  std::array<std::uint64_t, scout_count> met{};
  for (std::size_t state = 0; state < (trails[0].*places).size(); ++state) {
    const std::uint64_t here = (trails[0].*places)[state] | std::uint64_t{(trails[1].*places)[state]}
                                                                << block_lanes;
    for (std::uint64_t left = here; left != 0; left &= left - 1) met[std::countr_zero(left)] |= here;
  }
  for (std::size_t scout = 0; scout < scout_count; ++scout) {
    if (met[scout] != UINT64_MAX)
      return std::pair(scout, static_cast<std::size_t>(std::countr_one(met[scout])));
  }
  return std::nullopt;
}

/// What some scouts have not done in the part of the survey that left these trails. Empty if all have.
std::string_view left_undone(std::span<const Trail> trails) {
  if ((trails[0].answered & trails[1].answered) != UINT32_MAX) return "get no reply";
  if (!trails[0].held.empty() && strangers(trails, &Trail::held)) return "never hold the same sample";
  for (std::size_t plan = 0; plan < trails[0].right.size(); ++plan) {
    if ((trails[0].right[plan] & trails[1].right[plan]) != UINT32_MAX) return "never see an estimate right";
  }
  return "";
}

}  // namespace

std::uint64_t lanes_for(const Effort& effort, std::uint64_t warm_up_steps) {
  const double most_lanes = effort.is_on_gpu() ? 64 * 4096 : 4096;
  const double affordable = effort.planned_events() / static_cast<double>(16 * warm_up_steps + 4096);
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(affordable, double{scout_count}, most_lanes)));
}

Territory territory_of(const System& system) {
  const Chain& chain = system.chain;
  const Scenario& scenario = system.scenario;
  Territory territory{chain, [&chain](State state) { return chain.name(state); },
                      std::vector<State>(chain.size())};
  std::iota(territory.states.begin(), territory.states.end(), 0);
  if (scenario.has_policy())
    territory.slowest_sample = std::ranges::min(territory.states, {}, [&](State state) {
      return scenario.policy().rate(slowest_kind(scenario, chain.label(state)));
    });
  territory.estimates = traits_of(scenario.score).has_memory ? system.plans.size() : 0;
  // A table can all but shut some samples off from the others, however well the source mixes.
  territory.samples = scenario.is_pushed() && !scenario.sender().sole_threshold() ? chain.label_count() : 0;
  return territory;
}

Survey survey(const Territory& territory, Ensemble& ensemble, const SurveyOrders& orders) {
  const RateGraph& chain = territory.graph;
  const std::uint64_t most_steps = whole_batches(orders.most_events / (scout_count * (1 + warm_up_lengths)));
  const std::vector<State> starts = choose_starts(territory, orders.suspects);
  for (std::size_t first = 0; first < scout_count; first += block_lanes) {
    PerLane<State> block{};
    for (std::size_t lane = 0; lane < block_lanes; ++lane)
      block[lane] = starts[(first + lane) % starts.size()];
    ensemble.add_block(block);
  }
  std::vector<bool> visited(chain.size());
  for (const State start : starts) visited[start] = true;
  const auto ending = [&](std::string unexplored) {
    return Survey{ensemble.steps(), ensemble.tallies(), visited, std::move(unexplored)};
  };
  const auto apart = [&](State a, State b) {
    return ending(fmt::format("paths from the states {} and {} do not meet within {:.2g} events each",
                              in_quotes(territory.name(a)), in_quotes(territory.name(b)),
                              static_cast<double>(most_steps)));
  };
  if (const auto sealed = traps(chain, 1e-3 / static_cast<double>(most_steps)); sealed.size() > 1)
    return apart(sealed[0], sealed[1]);

  if (!ensemble.run(2 * batch_steps)) throw Interrupted();
  for (;;) {
    std::vector<Trail> trails(
        2, {std::vector<std::uint32_t>(chain.size()), 0, std::vector<std::uint32_t>(territory.estimates),
            std::vector<std::uint32_t>(territory.samples)});
    if (!ensemble.run(ensemble.steps(), INFINITY, trails)) throw Interrupted();
    for (State state = 0; state < chain.size(); ++state)
      visited[state] = visited[state] || (trails[0].visited[state] | trails[1].visited[state]) != 0;
    const auto pair = strangers(trails, &Trail::visited);
    const std::string_view undone = left_undone(trails);
    if (!pair && undone.empty()) return ending("");
    if (2 * ensemble.steps() <= most_steps) continue;
    if (pair) return apart(starts[pair->first % starts.size()], starts[pair->second % starts.size()]);
    return ending(
        fmt::format("some paths {} within {:.2g} events", undone, static_cast<double>(ensemble.steps()) / 2));
  }
}

}  // namespace freshsim::sim
