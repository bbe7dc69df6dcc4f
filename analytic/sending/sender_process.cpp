#include "analytic/sending/sender_process.hpp"

#include <algorithm>
#include <map>

namespace freshsim::analytic {
namespace {

constexpr State no_message = UINT32_MAX;

/// Ordered as the nodes are numbered.
struct Situation {
  enum Kind : std::uint8_t { in_step, out_of_step, choosing, sending };

  Kind kind;
  State source;
  State sample;
  State message = no_message;
  std::uint32_t left = 0;  ///< The slots of a fixed delay.
  // Whether the label has changed since each was taken. Kept only for the score that asks.
  bool sample_is_old = false;
  bool message_is_old = false;
  auto operator<=>(const Situation&) const = default;  // NOLINT(modernize-use-nullptr): it compares with 0.
};
using Outcomes = std::vector<std::pair<Situation, double>>;

class SenderRules {
 public:
  SenderRules(const Chain& chain, const Scenario& scenario)
      : chain_(chain),
        scenario_(scenario),
        delay_(scenario.channel.reply()),
        loss_(scenario.channel.loss),
        at_changes_(scenario.sender().sends_changes()) {}

  [[nodiscard]] Situation resting(Situation now) const {
    now.kind = chain_.label(now.source) == now.sample ? Situation::in_step : Situation::out_of_step;
    return now;
  }

  /// Where a rest leads.
  [[nodiscard]] Outcomes moves(const Situation& now) const {
    Outcomes moved;
    for (const Jump& jump : chain_.jumps(now.source)) moved.emplace_back(after_jump(now, jump.to), jump.rate);
    Outcomes all;
    if (scenario_.in_slots()) {
      moved.emplace_back(now, chain_.stay(now.source));
      for (const auto& [next, chance] : moved) pass_slot(next, chance, all);
    } else {
      all = std::move(moved);
      if (now.message != no_message) end_flight(now, 1 / delay_.mean, all);
    }
    for (auto& [next, weight] : all) {
      if (next.kind == Situation::sending) continue;
      next = resting(next);
      if (next.kind == Situation::out_of_step && next.message == no_message && !at_changes_)
        next.kind = Situation::choosing;
    }
    return all;
  }

  /// In continuous time with no delay, all the retries of a message take no time.
  [[nodiscard]] bool retries_at_once() const {
    return delay_.mean == 0 && !scenario_.in_slots() && !at_changes_;
  }

  [[nodiscard]] Outcomes sends(Situation now) const {
    now.message = chain_.label(now.source);
    now.left = delay_.is_fixed() ? static_cast<std::uint32_t>(std::round(delay_.mean)) : 0;
    Outcomes all{{retries_at_once() ? delivered(now) : now, 1}};
    if (delay_.mean == 0 && !retries_at_once()) all = {{delivered(now), 1 - loss_}, {freed(now), loss_}};
    for (auto& outcome : all) outcome.first = resting(outcome.first);
    return all;
  }

  [[nodiscard]] double cost(const Situation& now) const {
    const State truth = chain_.label(now.source);
    const ScoreTraits traits = traits_of(scenario_.score);
    return match(
        scenario_.score, [&](Freshness) { return truth == now.sample ? 0.0 : 1.0; },
        [&](const Cost& of) { return traits.lead(traits.best(), of(truth, now.sample)); },
        [&](const Aoii& of) { return truth == now.sample ? 0 : of.weight(truth, now.sample); },
        [&](FreshWhenSampled) { return now.sample_is_old ? 1.0 : 0.0; }, [](AgeOfInformation) { return 0.0; },
        [](AgeOfSynchronisation) { return 0.0; });
  }

 private:
  static Situation freed(const Situation& now) {
    return {now.kind, now.source, now.sample, no_message, 0, now.sample_is_old};
  }
  static Situation delivered(const Situation& now) {
    return {now.kind, now.source, now.message, no_message, 0, now.message_is_old};
  }

  [[nodiscard]] Situation after_jump(Situation now, State to) const {
    if (chain_.label(to) == chain_.label(std::exchange(now.source, to))) return now;
    now.sample_is_old = scenario_.score == Score(FreshWhenSampled());
    now.message_is_old = now.sample_is_old && now.message != no_message;
    if (at_changes_) now.kind = Situation::sending;
    return scenario_.channel.cancels ? freed(now) : now;
  }

  void end_flight(const Situation& now, double weight, Outcomes& out) const {
    out.insert(out.end(), {{delivered(now), weight * (1 - loss_)}, {freed(now), weight * loss_}});
  }

  void pass_slot(Situation now, double chance, Outcomes& out) const {
    const double ends = now.message == no_message ? 0
                        : !delay_.is_fixed()      ? 1 / delay_.mean
                        : --now.left == 0         ? 1
                                                  : 0;
    if (ends > 0) end_flight(now, chance * ends, out);
    out.emplace_back(now, chance * (1 - ends));
  }

  const Chain& chain_;
  const Scenario& scenario_;
  Duration delay_;
  double loss_;
  bool at_changes_;
};

/// All that can be reached, with where each leads.
std::map<Situation, Outcomes> reached_by(const SenderRules& rules, const Chain& chain) {
  std::map<Situation, Outcomes> found;
  std::vector<Situation> open;
  for (State state = 0; state < chain.size(); ++state)
    open.push_back({Situation::in_step, state, chain.label(state)});
  while (!open.empty()) {
    const Situation now = open.back();
    open.pop_back();
    const auto [entry, is_new] = found.try_emplace(now);
    if (!is_new) continue;
    entry->second = now.kind >= Situation::choosing ? rules.sends(now) : rules.moves(now);
    std::erase_if(entry->second, [](const auto& outcome) { return outcome.second == 0; });
    for (const auto& outcome : entry->second) open.push_back(outcome.first);
    if (now.kind == Situation::choosing) open.push_back(rules.resting(now));
  }
  return found;
}

}  // namespace

SenderProcess::SenderProcess(const Chain& chain, const Scenario& scenario) : slotted(scenario.in_slots()) {
  if (const auto* aoii = std::get_if<Aoii>(&scenario.score)) penalty = *aoii;
  const SenderRules rules(chain, scenario);
  const std::map<Situation, Outcomes> found = reached_by(rules, chain);
  std::map<Situation, State> numbers;
  for (const auto& entry : found) numbers.emplace_hint(numbers.end(), entry.first, numbers.size());
  for (const auto& [now, outcomes] : found) {
    std::vector<Jump> jumps;
    double exit = 0;
    for (const auto& [next, weight] : outcomes) {
      jumps.push_back({numbers.at(next), weight});
      exit += next == now ? 0 : weight;
    }
    moves += static_cast<double>(jumps.size());
    if (now.kind >= Situation::choosing) {
      choices.push_back(
          {chain.label(now.source), now.sample,
           now.kind == Situation::choosing ? std::optional(numbers.at(rules.resting(now))) : std::nullopt,
           std::move(jumps), rules.retries_at_once() ? 1 / (1 - scenario.channel.loss) : 1});
      continue;
    }
    timed_nodes.push_back(
        {now.source, now.sample, now.message == no_message, rules.cost(now), std::move(jumps), exit});
    if (now.kind == Situation::in_step) ++in_step;
    if (now.kind == Situation::out_of_step) fastest = std::max(fastest, exit);
  }
  for (State node = in_step; node < timed_nodes.size(); ++node) {
    const std::size_t jumps = chain.jumps(timed_nodes[node].source).size();
    const auto first_moves = [&](State of) { return std::span(timed_nodes[of].moves).first(jumps); };
    if (node > in_step && timed_nodes[node - 1].source == timed_nodes[node].source && !slotted &&
        std::ranges::equal(first_moves(node - 1), first_moves(node))) {
      groups.back() = {groups.back().first, node + 1, jumps};
    } else {
      groups.push_back({node, node + 1, 0});
    }
  }
  std::ranges::stable_sort(groups, {}, [&](const Group& group) { return timed_nodes[group.first].sample; });
}

std::pair<double, double> SenderProcess::size_of(const Chain& chain, const Scenario& scenario) {
  const Duration delay = scenario.channel.reply();
  const double flights = scenario.in_slots() && delay.is_fixed() ? delay.mean : delay.mean > 0 ? 1 : 0;
  const double flags = scenario.score == Score(FreshWhenSampled()) ? 2 : 1;
  const double channels = 1 + flights * (scenario.channel.cancels ? 1 : chain.label_count() * flags);
  const double each =
      (static_cast<double>(chain.transition_count()) + 2 * chain.size()) * (scenario.in_slots() ? 2 : 1);
  const bool busy_in_step = !scenario.channel.cancels || scenario.sender().sends_changes();
  return {each * chain.label_count() * channels, chain.size() * flags * (busy_in_step ? channels : 1)};
}

}  // namespace freshsim::analytic
