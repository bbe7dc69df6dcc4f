#pragma once

#include <boost/container/small_vector.hpp>

#include "model/plan.hpp"
#include "model/scenario.hpp"

// What a source, its monitor and the channel between them can do next: the rules of the joint process.
namespace freshsim::analytic {

/// A sample that is in hand or under way.
struct Message {
  std::uint32_t kind = 0;
  std::uint32_t stage = 0;  ///< The phases of a random clock that have ended, or a schedule's age in slots.
  std::uint32_t left = 0;   ///< The slots until it arrives, where several can be under way.
  bool changed = false;     ///< The label has, since it was taken. Kept only for the score that asks.
  bool after_mark = false;
  bool operator==(const Message&) const = default;
};

/// Which timer runs.
enum class Phase : std::uint8_t { gap, query, reply, threshold, in_step };

/// An age is the measure of the past moments that still count: those since the estimate was last right, or
/// since the sample in hand was taken. So moments are *marked* at a tiny rate, a mark is dropped when it
/// stops counting, and the mean age is the chance of a mark over that rate.
struct Joint {
  State source;
  Message held;
  Phase phase = Phase::in_step;
  bool marked = false;
  std::uint32_t left = 0;  ///< The slots of a fixed timer.
  boost::container::small_vector<Message, 2> under_way{};
  bool operator==(const Joint&) const = default;
};

struct Branch {
  Joint to;
  double weight;          ///< A chance or a rate.
  bool restarts = false;  ///< A timer has begun.
};
using Branches = std::vector<Branch>;

class Monitor {
 public:
  /// All three must outlive this.
  Monitor(const Chain& chain, const Scenario& scenario, const Plan& plan);

  /// Why the process is not Markov-regenerative, or too large. Empty if it can be solved.
  [[nodiscard]] std::string obstacle() const;

  /// From these the process reaches every closed class.
  [[nodiscard]] Branches starts() const;
  /// The timer that is not exponential, if there is one. In slots there is none.
  [[nodiscard]] Duration timer(const Joint& joint) const;
  [[nodiscard]] Branches firings(const Joint& joint) const;
  /// The exponential moves, or all that a slot can bring.
  [[nodiscard]] Branches moves(const Joint& joint) const;

  /// For an age, 1 while there is a mark.
  [[nodiscard]] double score(const Joint& joint) const;
  /// Zero unless the score is an age.
  [[nodiscard]] double mark_rate() const { return mark_rate_; }

 private:
  [[nodiscard]] Duration duration(const Joint& joint) const;
  [[nodiscard]] State estimate(const Message& held) const;
  [[nodiscard]] double most_transitions() const;
  [[nodiscard]] Branches continuous_moves(const Joint& joint) const;
  [[nodiscard]] Branches slot_moves(const Joint& joint) const;
  /// Drops the marks that have stopped counting, and what no longer matters.
  [[nodiscard]] Branches settled(Branches branches) const;

  // Each adds what can become of `from`.
  void begin(Phase phase, Branch from, Branches& out) const;
  void fire(Branch from, Branches& out) const;
  void sample(Branch from, Branches& out) const;
  void deliver(Branch from, Branches& out) const;
  void jump(State to, Branch from, Branches& out) const;
  /// Of the sample in hand, or with an `index` of a message.
  void grow_older(std::optional<std::size_t> index, double time, Branch from, Branches& out) const;
  void count_down(Branch from, Branches& out) const;

  const Chain& chain_;
  const Scenario& scenario_;
  const ErlangClock* clock_;
  std::vector<CycleKind> kinds_;
  std::vector<Schedule> schedules_;  ///< By kind.
  double last_switch_ = 0;
  Duration reply_;
  bool overlaps_;  ///< Queries go on while replies are under way.
  double mark_rate_ = 0;
};

}  // namespace freshsim::analytic
