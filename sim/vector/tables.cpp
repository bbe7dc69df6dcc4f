#include "sim/vector/tables.hpp"

#include <algorithm>
#include <bit>

namespace freshsim::sim {
namespace {

std::optional<PackedMoves> pack_moves(const Chain& chain, double query_rate) {
  if (chain.size() > PackedMoves::most_states) return std::nullopt;
  std::size_t width = 0;
  for (State state = 0; state < chain.size(); ++state)
    width = std::max(width, std::bit_ceil(chain.jumps(state).size() + 1));
  if (width * chain.size() > PackedMoves::most_slots) return std::nullopt;

  PackedMoves packed{std::countr_zero(width), width * chain.size()};
  std::vector<AliasSlot> slots;
  for (State state = 0; state < chain.size(); ++state) {
    std::vector<Jump> outcomes(chain.jumps(state).begin(), chain.jumps(state).end());
    outcomes.push_back({state, query_rate});
    outcomes.resize(width, {state, 0});
    append_alias_slots(outcomes, slots);
    packed.mean_hold[state] = 1 / (chain.exit_rate(state) + query_rate);
  }
  for (std::size_t k = 0; k < slots.size(); ++k) {
    const std::uint64_t threshold = (slots[k].threshold ^ (1ULL << 63U)) & ~0xffffULL;
    packed.slots[k] = static_cast<std::int64_t>(threshold | slots[k].alias << 8U | slots[k].own);
  }
  return packed;
}

ListedMoves list_moves(const Chain& chain, double query_rate) {
  ListedMoves listed;
  listed.rows.reserve(chain.size());
  listed.slots.reserve(chain.transition_count() + chain.size());
  std::vector<Jump> outcomes;
  for (State state = 0; state < chain.size(); ++state) {
    outcomes.assign(chain.jumps(state).begin(), chain.jumps(state).end());
    if (query_rate > 0) outcomes.push_back({state, query_rate});
    listed.rows.push_back({static_cast<std::uint32_t>(listed.slots.size()),
                           static_cast<std::uint32_t>(outcomes.size()), chain.exit_rate(state) + query_rate});
    append_alias_slots(outcomes, listed.slots);
  }
  return listed;
}

std::vector<PackedStage> pack_stages(const Staged& plan, const QueryPolicy& policy) {
  constexpr std::size_t most_typical_stages = 12;
  if (plan.schedules.size() > PackedStage::most_kinds) return {};
  std::size_t longest = 0;
  for (std::size_t kind = 0; kind < plan.schedules.size(); ++kind) {
    const Schedule& schedule = plan.schedules[kind];
    if (schedule.end_of(most_typical_stages) < 3 / policy.rate(kind)) return {};
    longest = std::max(longest, schedule.values.size());
  }
  longest = (longest + PackedStage::group - 1) / PackedStage::group * PackedStage::group;
  std::vector<PackedStage> stages(longest);
  for (std::size_t stage = 0; stage < longest; ++stage) {
    for (std::size_t kind = 0; kind < plan.schedules.size(); ++kind) {
      const Schedule& schedule = plan.schedules[kind];
      stages[stage].end[kind] = schedule.end_of(stage);
      stages[stage].value[kind] = schedule.values[std::min(stage, schedule.times.size())];
    }
  }
  return stages;
}

}  // namespace

Tables::Tables(const System& simulated) : system(simulated) {
  const QueryPolicy& policy = system.scenario.policy;
  kinds = policy.first_kind(system.chain.label_count());
  if (const auto* cost = std::get_if<Cost>(&system.scenario.score))
    costs = {cost->table().data(), system.chain.label_count()};
  if (policy.is_uniform()) packed = pack_moves(system.chain, policy.rate(0));
  if (!packed) listed = list_moves(system.chain, policy.is_uniform() ? policy.rate(0) : 0);
  for (const Plan& plan : system.plans) {
    const auto* staged = std::get_if<Staged>(&plan);
    stages.push_back(staged != nullptr ? pack_stages(*staged, policy) : std::vector<PackedStage>());
    has_clock = has_clock || std::holds_alternative<ErlangClock>(plan);
    marks_samples = marks_samples || has_clock || (staged != nullptr && stages.back().empty());
  }
}

}  // namespace freshsim::sim
