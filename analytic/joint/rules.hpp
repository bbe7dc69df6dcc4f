#pragma once

#include <boost/container/small_vector.hpp>

#include "model/plan.hpp"
#include "model/scenario.hpp"

// What a source, its monitor and the channel between them can do next: the rules of the joint process.
namespace freshsim::analytic {

/// A sample that is in hand or under way.
struct Message {
  std::uint32_t kind = 0;
  /// The phases of a random clock that have ended, or a schedule's step; in slots, its age.
  std::uint32_t stage = 0;
  std::uint32_t left = 0;  ///< The slots until it arrives, where several can be under way.
  bool changed = false;    ///< The label has, since it was taken. Kept only for the scores that ask.
  bool clears_mark = false;
  bool operator==(const Message&) const = default;
};

/// What the poller or the sender waits for. Under aged queries, an `early_reply` is one that the sample's age
/// runs beside, and a `retry` the slot after a loss that took no time.
enum class Phase : std::uint8_t { gap, query, reply, early_reply, retry, idle };

/// An age is the measure of the past moments that still count, such as those since the estimate was last
/// right. So moments are *marked* at a tiny rate, a mark is dropped when it stops counting, and the mean age
/// is the chance of a mark over that rate. The chance of K marks gives its Kth power.
struct Joint {
  static constexpr std::uint8_t undrawn = 255;

  State source;
  Message held;
  Phase phase = Phase::idle;
  std::uint8_t marks = 0;
  std::uint8_t table = undrawn;  ///< The sender's.
  std::uint32_t left = 0;        ///< The slots of a fixed timer.
  /// The thresholds and deadlines that the wrong spell has passed. In slots, the time out of step.
  std::uint32_t spell = 0;
  std::uint32_t late = 0;  ///< In slots under a deadline, the AoII.
  boost::container::small_vector<Message, 2> under_way{};
  bool operator==(const Joint&) const = default;
};

struct Branch {
  Joint to;
  double weight;        ///< A chance or a rate.
  double messages = 0;  ///< Or queries, sent on the way.
  bool new_phase = false;
  bool new_sample = false;

  [[nodiscard]] Branch with_chance(double chance) const {
    Branch part = *this;
    part.weight *= chance;
    return part;
  }
};
using Branches = std::vector<Branch>;

class JointRules {
 public:
  /// All three must outlive this.
  JointRules(const Chain& chain, const Scenario& scenario, const Plan& plan);

  /// Why the process is not Markov-regenerative, or too large. Empty if it can be solved.
  [[nodiscard]] std::string obstacle() const;

  /// From these the process reaches every closed class.
  [[nodiscard]] Branches starts() const;
  /// The timer that is not exponential, if there is one. In slots there is none.
  [[nodiscard]] Duration timer(const Joint& joint) const;
  [[nodiscard]] Branches firings(const Joint& joint) const;
  /// The exponential moves, or all that a slot can bring.
  [[nodiscard]] Branches moves(const Joint& joint) const;
  /// Whether the timer that runs after this move is the one that ran before it.
  [[nodiscard]] bool keeps_timer(const Joint& from, const Branch& move) const;

  /// For an age, what `age_from` makes into its mean.
  [[nodiscard]] double score(const Joint& joint) const;
  /// Throws AccuracyError if marks were too frequent to stand for an age.
  [[nodiscard]] double value_from(double mean_score) const;

 private:
  enum class Clock { none, phase, schedule, spell };

  /// In continuous time: a part of a schedule, up to a switch or a periodic query.
  struct Step {
    double length;
    State estimate;
    bool ends_gap;
  };

  [[nodiscard]] Clock running(const Joint& joint) const;
  [[nodiscard]] Duration duration(const Joint& joint) const;
  [[nodiscard]] State estimate(const Message& held) const;
  [[nodiscard]] bool is_wrong(const Joint& joint) const;
  [[nodiscard]] bool has_passed(const Joint& joint, double time) const;
  /// The times of a wrong spell at which something changes.
  [[nodiscard]] const std::vector<double>& spell_times(const Joint& joint) const;
  [[nodiscard]] double aoii_score(const Aoii& score, const Joint& joint) const;
  [[nodiscard]] Branches continuous_moves(const Joint& joint) const;
  [[nodiscard]] Branches slot_moves(const Joint& joint) const;
  /// Drops the marks that have stopped counting, and what no longer matters.
  [[nodiscard]] Branches settled(Branches branches) const;
  void list_spell_times();

  // In obstacles.cpp.
  [[nodiscard]] std::string second_timer() const;
  [[nodiscard]] double most_transitions() const;

  // Each adds what can become of `from`.
  void begin(Phase phase, Branch from, Branches& out) const;
  void fire(Branch from, Branches& out) const;
  void deliver(Branch from, Branches& out) const;
  void jump(State to, Branch from, Branches& out) const;
  void mark(Branch from, Branches& out) const;
  /// Of the sample in hand, or with an `index` of a message.
  void grow_older(std::optional<std::size_t> index, double time, Branch from, Branches& out) const;
  void count_down(Branch from, Branches& out) const;
  [[nodiscard]] Message sample_of(const Joint& joint, std::size_t kind) const;

  // In poller_rules.cpp.
  void list_steps();
  void end_step(Branch from, Branches& out) const;
  void end_poller_phase(Branch from, Branches& out) const;
  void sample(Branch from, Branches& out) const;
  /// Adds what follows with this chance or rate.
  void reply_early(double weight, const Branch& from, Branches& out) const;
  [[nodiscard]] Phase after_aged(Phase ended, const Joint& joint, bool was_lost) const;

  // In sender_rules.cpp.
  void decide(Branch from, Branches& out) const;
  void send(Branch from, Branches& out) const;
  void end_flight(Branch from, Branches& out) const;

  const Chain& chain_;
  const Scenario& scenario_;
  const ErlangClock* clock_;
  const Aoii* aoii_;
  const Sender* sender_;
  std::vector<CycleKind> kinds_;
  std::vector<Schedule> schedules_;       ///< By kind, as is the next.
  std::vector<std::vector<Step>> steps_;  ///< Empty unless schedules run in continuous time.
  double last_switch_ = 0;
  std::vector<std::vector<double>>
      spell_times_;  ///< By table, and then by sample if that stays for the spell.
  Duration reply_;
  bool overlaps_;  ///< Queries go on while replies are under way.
  bool follows_changes_;
  unsigned most_marks_ = 0;
  double mark_rate_ = 0;
};

}  // namespace freshsim::analytic
