#include "analytic/optimize/best_sender.hpp"

#include <map>

#include "analytic/formulas/exact.hpp"
#include "analytic/joint/joint_value.hpp"
#include "analytic/markov/long_run.hpp"
#include "analytic/markov/numerics.hpp"
#include "analytic/optimize/push_threshold.hpp"
#include "analytic/optimize/table_search.hpp"
#include "analytic/sending/best_rule.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

using Table = Priced<Thresholds>;

bool is_sample_age(const Score& score) {
  return traits_of(score).ignores_estimate && std::isinf(traits_of(score).high);
}

void check_solvable(const Chain& chain, const Scenario& scenario) {
  if (!SenderProcess::serves(scenario))
    refuse(
        "the thresholds of the best sender would run beside a fixed or gamma --delay, and two such timers "
        "have no "
        "exact value; use --delay exp:mean={}, --discrete, or --push best",
        scenario.channel.reply().mean);
  const auto [moves, in_step] = SenderProcess::size_of(chain, scenario);
  const double errors = std::pow(chain.label_count(), 2);
  if (Spells::work(moves, 0, scenario.in_slots(), 0, static_cast<std::size_t>(errors)) * (in_step + 8) >
      limits::sender_work / 2)
    refuse(
        "the chain is past the limit for the best sender (about 25 dense states, or 12 with --no-cancel); "
        "use --labels, or --push best");
}

/// An age of the sample is not the time out of step, so the process only gives the size of its search.
Scenario with_searchable_score(Scenario scenario) {
  if (is_sample_age(scenario.score)) scenario.score = Aoii();
  return scenario;
}

class SenderSearch {
 public:
  SenderSearch(Analysis& source, const Scenario& scenario, Limit limit)
      : source_(source),
        scenario_(scenario),
        labels_(source.chain().label_count()),
        limit_(limit),
        process_(source.chain(), with_searchable_score(scenario)),
        rules_(process_, source.callbacks()) {}

  BestSender run() {
    const ScoreTraits traits = traits_of(scenario_.score);
    const double usual_cost = traits.scale_at(1 / source_.chain().largest_exit_rate()) / 4;
    Bracket<Thresholds> found;
    if (!is_sample_age(scenario_.score))
      found = search_price<Thresholds>([&](double price) { return best_table(price); }, limit_, usual_cost);
    const Bracket<Thresholds> bounds = found;
    const auto is_table = [&](const std::optional<Table>& side) {
      return !side || is_table_.at(side->price);
    };
    const bool tables_suffice =
        !is_sample_age(scenario_.score) && is_table(found.within) && is_table(found.beyond);
    for (const auto& side : {found.within, found.beyond}) {
      if (side) searched_.push_back(side->policy);
    }
    if (!tables_suffice)
      found = search_price<Thresholds>([&](double price) { return searched_table(price); }, limit_,
                                       usual_cost, 1e-6);
    if (!found.within && limit_.is_on_cost)
      refuse(
          "--target {} cannot be reached: the best {} of any table that was found is {:.9g}; relax the "
          "target",
          traits.worse_by(limit_.amount), traits.name, traits.worse_by(found.beyond.value().cost));
    if (!found.within)
      refuse("no table within reach sends fewer than {:.3g} messages in a unit of time; raise --budget",
             found.beyond.value().messages);

    Sender sender = with_one_class(found.beyond ? between(*found.within, *found.beyond)
                                                : Sender({{1, found.within->policy}}));
    if (!tables_suffice) sender = or_one_threshold(sender);
    const Plan hold = Hold{};
    const ExactValues exact = exact_values(source_, scenario_.with(sender), {&hold, 1});
    if (!exact.values[0])
      refuse("the best sender has no exact value, since {}; use --push best", exact.obstacles[0]);
    const double messages = exact.query_rate.value();
    const double allowed = limit_.is_on_cost ? messages : limit_.amount;
    return {std::move(sender),
            *exact.values[0],
            messages,
            traits.worse_by(is_sample_age(scenario_.score) ? least_age(allowed)
                                                           : bounds.least_cost(allowed) * (1 - 1e-11)),
            found.beyond ? found.within->price : 0,
            tables_suffice};
  }

 private:
  /// Arrivals cannot be more frequent than the messages that are not lost, and even gaps are best.
  [[nodiscard]] double least_age(double messages) const {
    if (scenario_.score != Score(AgeOfInformation())) return 0;
    return std::max(0.0,
                    (1 / (messages * (1 - scenario_.channel.loss)) - (scenario_.in_slots() ? 1 : 0)) / 2);
  }

  /// The best rule, with each error's first turn to sending. Under labels, that of its first state.
  Table best_table(double price) {
    const Priced<SendingRule> best = rules_.solve(price);
    std::vector<double> values(std::size_t{labels_} * labels_, INFINITY);
    for (std::size_t k = best.policy.size(); k-- > 0;) {
      const SenderProcess::Choice& choice = process_.choices[k];
      values[choice.truth * labels_ + choice.sample] =
          best.policy[k].empty() ? INFINITY : best.policy[k].front();
    }
    const Thresholds table(labels_, std::move(values));
    bool is_table = rule_of(process_, table) == best.policy;
    if (!is_table) {
      const auto [cost, messages] = outcome(Sender({{1, table}}));
      is_table = cost + price * messages <= (best.cost + price * best.messages) * (1 + 1e-9) &&
                 std::abs(messages - best.messages) <= 1e-9 * best.messages;
    }
    is_table_[price] = is_table;
    return {table, best.cost, best.messages, best.bound};
  }

  [[nodiscard]] double whole_if_slotted(double time) const {
    return scenario_.in_slots() ? std::round(time) : time;
  }

  /// A local search can miss what the scan over single thresholds finds.
  Sender or_one_threshold(Sender sender) {
    const ScoreTraits traits = traits_of(scenario_.score);
    try {
      Sender single((limit_.is_on_cost
                         ? cheapest_push_threshold(source_, scenario_, traits.worse_by(limit_.amount))
                         : best_push_threshold(source_, scenario_, limit_.amount))
                        .threshold);
      return aim(single) < aim(sender) ? single : sender;
    } catch (const InputError&) {
      return sender;
    }
  }

  /// Infinite beyond the limit.
  double aim(const Sender& sender) {
    const auto [cost, messages] = outcome(sender);
    return limit_.excess(cost, messages) > 0 ? INFINITY : limit_.aim(cost, messages);
  }

  /// For each price, so that a search takes seconds. The general solver costs about the cube of its states.
  [[nodiscard]] int tries() const {
    const double work = is_sample_age(scenario_.score) ? 30 * std::pow(process_.moves, 1.5) * labels_
                                                       : 300 * process_.moves * (process_.in_step + 8);
    return static_cast<int>(std::min(2e7 / work, 600.0));
  }

  Table searched_table(double price) {
    const TableOutcome of_table = [&](const Thresholds& table) { return outcome(Sender({{1, table}})); };
    std::vector<Thresholds> starts = std::exchange(searched_, {});
    if (!is_sample_age(scenario_.score)) starts.push_back(best_table(price).policy);
    for (const double jumps : {0, 1, 2, 4, 8, 16})
      starts.emplace_back(whole_if_slotted(jumps / source_.chain().largest_exit_rate()));
    Table found = search_table(starts, of_table, price, tries(), source_.chain());
    searched_ = {found.policy};
    return found;
  }

  /// The cost and the messages. Both are infinite where they are out of reach.
  std::pair<double, double> outcome(const Sender& sender) {
    try {
      if (is_sample_age(scenario_.score)) {
        const JointValue found =
            joint_value(source_.chain(), scenario_.with(sender), Hold{}, source_.callbacks());
        return {found.value, found.messages};
      }
      Matrix cycles = Matrix::Zero(process_.in_step, LongRun::first_chance + process_.in_step);
      for (const auto& [probability, table] : sender.tables) {
        const SendingRule rule = rule_of(process_, table);
        if (known_cycles_.size() > 8) known_cycles_.clear();
        if (!known_cycles_.contains(rule)) known_cycles_[rule] = rules_.cycles(rule);
        cycles += probability * known_cycles_[rule];
      }
      const LongRun run(cycles, rules_.reset());
      return {run.cost, run.messages};
    } catch (const AccuracyError&) {
      return {INFINITY, INFINITY};
    }
  }

  /// The last of a row of senders, from one within the limit at 0 to one beyond it at 1, that is within it.
  Sender on_limit(const std::function<Sender(double)>& sender_at) {
    double last = 0;
    const Function excess = [&](double share) {
      const auto [cost, messages] = outcome(sender_at(share));
      const double over = std::min(limit_.excess(cost, messages) / limit_.amount, 1e9) + 1e-11;
      if (over <= 5e-12) last = std::max(last, share);
      return std::abs(over) <= 5e-12 ? 0 : over;
    };
    if (excess(0) < 0 && excess(1) > 0) find_root(excess, 0, 1);
    return sender_at(last);
  }

  /// One table with thresholds between theirs where that is as good, and else a mix.
  Sender between(const Table& within, const Table& beyond) {
    Sender mix = on_limit([&](double share) {
      return Sender({{1 - share, within.policy}, {share, beyond.policy}});
    });
    const double mixed = aim(mix);
    Sender pure({{1, within.policy}});
    if (aim(pure) <= mixed * (1 + 1e-11)) return pure;
    if (scenario_.in_slots() || is_sample_age(scenario_.score)) return mix;
    const Sender blend = on_limit([&](double share) {
      std::vector<double> values;
      for (State cell = 0; cell < labels_ * labels_; ++cell) {
        const double from = within.policy.at(cell / labels_, cell % labels_);
        const double to = beyond.policy.at(cell / labels_, cell % labels_);
        values.push_back(std::isinf(from) || std::isinf(to) ? (share < 0.5 ? from : to)
                                                            : std::lerp(from, to, share));
      }
      return Sender({{1, Thresholds(labels_, std::move(values))}});
    });
    return aim(blend) <= mixed * (1 + 1e-9) ? blend : mix;
  }

  /// Where several samples are as good to keep for ever, the monitor is led to one of them.
  Sender with_one_class(const Sender& sender) {
    const std::vector<std::vector<State>> closed = sender.closed_samples(labels_);
    if (closed.size() == 1) return sender;
    std::vector<Sender> led(closed.size(), sender);
    for (std::size_t kept = 0; kept < closed.size(); ++kept) {
      for (Sender::Table& table : led[kept].tables) {
        std::vector<double> values;
        for (State cell = 0; cell < labels_ * labels_; ++cell)
          values.push_back(table.thresholds.at(cell / labels_, cell % labels_));
        for (std::size_t left = 0; left < closed.size(); ++left) {
          if (left != kept) values[closed[kept][0] * labels_ + closed[left][0]] = 0;
        }
        table.thresholds = Thresholds(labels_, std::move(values));
      }
    }
    return std::ranges::min(led, {}, [&](const Sender& one) {
      const auto [cost, messages] = outcome(one);
      return std::pair(std::max(0.0, limit_.excess(cost, messages)), limit_.aim(cost, messages));
    });
  }

  Analysis& source_;
  const Scenario& scenario_;
  State labels_;
  Limit limit_;
  SenderProcess process_;
  RuleSearch rules_;
  std::map<double, bool> is_table_;  ///< By price.
  std::map<SendingRule, Matrix> known_cycles_;
  std::vector<Thresholds> searched_;  ///< Where the next local search may begin.
};

}  // namespace

BestSender best_sender(Analysis& source, const Scenario& scenario, Limit limit) {
  const Scenario open = scenario.with(Sender(0));
  open.check_fits(source.chain());
  check_solvable(source.chain(), open);
  const ScoreTraits traits = traits_of(scenario.score);
  if (limit.is_on_cost) limit.amount = traits.lead(traits.best(), limit.amount);
  return SenderSearch(source, open, limit).run();
}

}  // namespace freshsim::analytic
