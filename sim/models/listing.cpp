#include "sim/models/listing.hpp"

#include <map>

#include "model/limits.hpp"

namespace freshsim::sim {
namespace {

/// Goes through every way in which the decisions of a step can fall, as an odometer does.
class EveryWay final : public Decider {
 public:
  std::size_t decide(std::span<const double> weights, double total) override {
    const auto next_from = [&](std::size_t place) {
      while (place < weights.size() && weights[place] == 0) ++place;
      return place < weights.size() ? place : SIZE_MAX;
    };
    if (depth_ == digits_.size()) digits_.push_back({next_from(0), 0});
    Digit& digit = digits_[depth_++];
    digit.next = next_from(digit.now + 1);
    chance *= weights[digit.now] / total;
    return digit.now;
  }

  /// False once all have been tried.
  bool advance() {
    while (!digits_.empty() && digits_.back().next == SIZE_MAX) digits_.pop_back();
    if (!digits_.empty()) digits_.back().now = digits_.back().next;
    depth_ = 0;
    chance = 1;
    return !digits_.empty();
  }

  double chance = 1;

 private:
  struct Digit {
    std::size_t now;
    std::size_t next;
  };
  std::vector<Digit> digits_;
  std::size_t depth_ = 0;
};

class Lister {
 public:
  explicit Lister(const Wiring& wiring)
      : wiring_(wiring),
        model_(wiring.model),
        stepper_(wiring),
        states_(model_),
        values_(model_.start()),
        ages_(model_.ages_behind(model_.quantities)),
        table_{ages_.size(), model_.quantities.size(), wiring.timed != 0} {
    table_.in_slots = model_.in_slots();
    table_.draws_holds = !table_.in_slots;
    for (const auto& event : model_.events) table_.laws.push_back(event.law);
    const std::vector<bool> marked = model_.ages();
    is_plain_ = ages_.size() <= WalkTable::most_ages;
    for (const Model::Quantity& quantity : model_.quantities) {
      is_plain_ = is_plain_ && quantity.per_time.degree_in(marked) <= 1;
      for (const Term& earned : quantity.per_step) is_plain_ = is_plain_ && earned.degree_in(marked) <= 1;
      table_.has_step_rewards = table_.has_step_rewards || !quantity.per_step.empty();
    }
    model_.for_each_assignment([&](const Model::Assignment& one) {
      is_plain_ =
          is_plain_ && (std::ranges::count(ages_, one.variable) == 0 || one.value.degree_in(marked) <= 1);
    });
    for (std::size_t k = 0; is_plain_ && k < ages_.size(); ++k)
      table_.growth[k] = model_.variables[ages_[k]].sort == Model::Variable::Sort::clock ? 1 : 0;
  }

  std::optional<Listing> run(const Callbacks& callbacks) {
    states_.add(values_.data());
    for (State state = 0; state < states_.size(); ++state) {
      if (state % 1024 == 0) callbacks.stop_if_interrupted();
      states_.read(state, values_.data());
      stepper_.place(values_);
      if (std::popcount(stepper_.active() & wiring_.timed) > 1 || !add_state(state)) return std::nullopt;
    }
    std::vector<State> recurrent = sole_class();
    std::vector<bool> is_recurrent(states_.size());
    for (const State state : recurrent) is_recurrent[state] = true;
    for (Transition& step : chances_) step.to = is_recurrent[step.from] ? step.to : recurrent.front();
    set_timers();
    RateGraph graph(states_.size(), chances_);
    return Listing{std::move(states_),   std::move(graph),
                   std::move(recurrent), std::move(timers_),
                   std::move(ages_),     is_plain_ ? std::optional(std::move(table_)) : std::nullopt};
  }

 private:
  /// False past the limits.
  bool add_state(State state) {
    const EventSet instant = stepper_.active() & wiring_.instant;
    const EventSet running = stepper_.active() & wiring_.timed;
    const double rate = stepper_.rate();
    if (instant == 0 && running == 0 && rate == 0) model_.refuse_deadlock(values_.data());
    is_timeless_.push_back(instant != 0);
    timers_.push_back(running == 0 ? -1 : std::countr_zero(running));
    table_.stays.push_back(instant != 0 ? 0 : model_.in_slots() ? 1 : 1 / rate);
    for (std::size_t k = 0; is_plain_ && k < model_.quantities.size(); ++k)
      add_form(instant != 0 ? Term() : model_.quantities[k].per_time, k, table_.stays);

    const double timer_rate = running == 0 || instant != 0 ? 0 : 1 / model_.events[timers_.back()].law.mean();
    for (EventSet left = instant; left != 0; left &= left - 1)
      add_steps(state, std::countr_zero(left), 1.0 / std::popcount(instant));
    if (instant == 0 && rate > 0) add_steps(state, std::nullopt, rate / (rate + timer_rate));
    end_row();
    if (timer_rate > 0) add_steps(state, timers_.back(), timer_rate / (rate + timer_rate));
    end_row();
    return !is_too_large();
  }

  [[nodiscard]] bool is_too_large() const {
    return states_.size() > limits::walked_states || chances_.size() > limits::walked_steps;
  }

  void add_steps(State from, std::optional<std::size_t> event, double share) {
    EveryWay ways;
    for (bool goes_on = true; goes_on && !is_too_large(); goes_on = ways.advance()) {
      event ? stepper_.choose_for_event(*event, ways) : stepper_.choose_by_rate(ways);
      after_ = values_;
      stepper_.preview(values_.data(), after_.data());
      const State to = states_.add(after_.data());
      row_.push_back({static_cast<State>(chances_.size()), ways.chance});
      chances_.push_back({from, to, share * ways.chance});
      restarts_.push_back(stepper_.restarts());
      if (is_plain_) add_edge(to, !is_timeless_[from]);
    }
  }

  void end_row() {
    table_.rows.push_back(
        {static_cast<std::uint32_t>(table_.slots.size()), static_cast<std::uint32_t>(row_.size())});
    if (is_plain_ && !row_.empty()) append_alias_slots(row_, table_.slots);
    row_.clear();
  }

  /// A linear term gives its factors away at the ages zero, and at each age far from zero in turn.
  void add_form(const Term& reward, std::size_t quantity, std::vector<double>& forms) {
    const double number = reward(values_.data());
    forms.push_back(number);
    for (const std::size_t age : ages_) {
      values_[age] = far;
      forms.push_back((reward(values_.data()) - number) / far);
      values_[age] = 0;
      if (!std::isfinite(forms.back()))
        model_.refuse_reward(quantity, reward(values_.data()), values_.data());
    }
    if (!std::isfinite(number)) model_.refuse_reward(quantity, number, values_.data());
  }

  void add_edge(State to, bool follows_stay) {
    WalkTable::Edge edge{to};
    edge.sources.fill(static_cast<std::uint8_t>(ages_.size()));
    effect_.clear();
    for (const std::size_t age : ages_) effect_.push_back(after_[age]);
    for (std::size_t source = 0; source < ages_.size(); ++source) {
      const std::optional<Term>& zero_while = model_.variables[ages_[source]].zero_while;
      if (follows_stay && zero_while && (*zero_while)(values_.data()) != 0) continue;
      values_[ages_[source]] = far;
      after_ = values_;
      stepper_.preview(values_.data(), after_.data());
      values_[ages_[source]] = 0;
      for (std::size_t k = 0; k < ages_.size(); ++k) {
        const double factor = (after_[ages_[k]] - effect_[k]) / far;
        if (factor != 0 && (factor != 1 || edge.sources[k] != ages_.size())) is_plain_ = false;
        if (factor != 0) edge.sources[k] = static_cast<std::uint8_t>(source);
      }
    }
    for (std::size_t k = 0; k < model_.quantities.size(); ++k) {
      const std::vector<Term>& per_step = model_.quantities[k].per_step;
      add_form(per_step.empty() ? Term() : per_step[stepper_.action()], k, effect_);
    }
    const auto [known, is_new] = effects_.try_emplace(effect_, effects_.size());
    if (is_new) table_.effects.insert(table_.effects.end(), effect_.begin(), effect_.end());
    edge.effect = known->second;
    table_.edges.push_back(edge);
  }

  void set_timers() {
    for (std::size_t k = 0; is_plain_ && k < chances_.size(); ++k) {
      WalkTable::Edge& edge = table_.edges[k];
      const std::int32_t event = timers_[edge.to];
      if (event >= 0 && event == timers_[chances_[k].from] && (restarts_[k] >> event & 1U) == 0) continue;
      table_.start_timer(edge, event);
    }
  }

  std::vector<State> sole_class() {
    const RateGraph graph(states_.size(), chances_);
    for (const std::vector<State>& members : graph.closed_classes()) {
      states_.read(members.front(), values_.data());
      if (std::ranges::all_of(members, [&](State state) { return is_timeless_[state]; }))
        model_.refuse_timeless_loop(values_.data());
    }
    states_.read(graph.closed_classes().front().front(), after_.data());
    if (graph.closed_classes().size() > 1) model_.refuse_classes(after_.data(), values_.data());
    return graph.closed_classes().front();
  }

  /// A power of two, beside which no number of a model is lost or matters.
  static constexpr double far = 0x1p400;

  const Wiring& wiring_;
  const Model& model_;
  Stepper stepper_;
  StateList states_;
  std::vector<double> values_;
  std::vector<double> after_;
  std::vector<std::size_t> ages_;
  WalkTable table_;
  bool is_plain_ = true;
  std::vector<Transition> chances_;  ///< By edge, as is the next.
  std::vector<EventSet> restarts_;
  std::vector<bool> is_timeless_;  ///< By state, as is the next.
  std::vector<std::int32_t> timers_;
  std::vector<Jump> row_;
  std::vector<double> effect_;
  std::map<std::vector<double>, std::uint32_t> effects_;
};

}  // namespace

std::optional<Listing> list_states(const Wiring& wiring, const Callbacks& callbacks) {
  if (wiring.model.state_set_from_age()) return std::nullopt;
  return Lister(wiring).run(callbacks);
}

}  // namespace freshsim::sim
