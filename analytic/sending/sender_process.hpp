#pragma once

#include "model/scenario.hpp"

namespace freshsim::analytic {

/// A source, a monitor that keeps its sample, and a channel with no memory beyond its state, with the
/// sender's choices left open. It has no clock: the time out of step is followed by `Spells`.
///
/// Its nodes are numbered: those in step, then those out of step, then the choices, which take no time.
struct SenderProcess {
  /// Where time passes.
  struct TimedNode {
    State source;
    State sample;
    bool is_free;  ///< No message is under way.
    /// In a unit of time, over the score's best. Under the AoII it is the weight of the penalty.
    double cost;
    std::vector<Jump> moves{};  ///< In slots they are chances, and one may lead back here.
    double exit = 0;            ///< Of those that lead elsewhere.
  };
  /// Nodes out of step that follow one another, and whose first moves are the same. A jump that cancels a
  /// message leads where it would have with the channel free.
  struct Group {
    State first;
    State end;
    std::size_t shared;
  };

  struct Choice {
    State truth;
    State sample;
    std::optional<State> waits;  ///< Where not sending leads. Empty if there is no such option.
    std::vector<Jump> sends{};
    double messages = 1;
  };

  /// The scenario's thresholds have no part in it.
  SenderProcess(const Chain& chain, const Scenario& scenario);
  /// Whether the delay has no memory, or time is in slots. It must also be small enough.
  static bool serves(const Scenario& scenario) {
    return scenario.in_slots() || !scenario.is_delayed() || scenario.channel.reply().is_memoryless();
  }
  /// About the moves and the nodes in step that it would have.
  static std::pair<double, double> size_of(const Chain& chain, const Scenario& scenario);

  [[nodiscard]] State size() const { return static_cast<State>(timed_nodes.size() + choices.size()); }

  std::vector<TimedNode> timed_nodes;
  State in_step = 0;          ///< How many of them are.
  std::vector<Group> groups;  ///< In the order of their samples, since most moves keep those.
  std::vector<Choice> choices;
  bool slotted;
  std::optional<Aoii> penalty;
  double fastest = 0;  ///< The highest exit out of step.
  double moves = 0;    ///< How many there are.
};

}  // namespace freshsim::analytic
