#pragma once

#include "analytic/flow/elimination.hpp"
#include "analytic/sending/sender_process.hpp"

// What lies ahead of each node of a sender's process until source and monitor are next in step, as a function
// of the time out of step. It is found backwards: first for the long spells in which nothing changes any
// more, and then down to the time zero.
namespace freshsim::analytic {

/// For each choice, the ascending times out of step at which it turns from waiting to sending, or back.
using SendingRule = std::vector<std::vector<double>>;

SendingRule rule_of(const SenderProcess& process, const Thresholds& thresholds);

class Spells {
 public:
  /// What one column of values adds up: a multiple of the score's cost, of the time, and of the messages.
  struct Weights {
    double cost = 0;
    double time = 0;
    double messages = 0;
    std::vector<bool> timed_nodes{};  ///< In which the time counts. Empty for all.
  };
  using Sending = std::vector<bool>;  ///< For each choice.

  /// The process must outlive this. A `leak` ends spells at that share of their rates, so that none is
  /// endless.
  Spells(const SenderProcess& process, const Callbacks& callbacks, double leak = 0)
      : process_(process), callbacks_(callbacks), leak_(leak) {}

  /// A row for each node in step, from when it is entered until the next one is. The columns are the cost,
  /// the time, the messages, and then the chance of each such node.
  [[nodiscard]] Matrix cycles(const SendingRule& rule);
  /// For each node, the mean time until one in step is entered, from the time out of step zero.
  [[nodiscard]] Column remaining(const SendingRule& rule);
  /// As `cycles`, with just these columns.
  [[nodiscard]] Matrix gathered(const SendingRule& rule, std::vector<Weights> columns);
  /// About the multiplications that a pass from this time down takes, for each column.
  [[nodiscard]] static double work(double moves, double fastest, bool slotted, double time,
                                   std::size_t changes);

  struct Best {
    SendingRule rule;
    Column values;  ///< Of each node in step, as in `cycles`.
  };
  /// The rule with the least `weights`, plus the `ending` of the node in step that it leads to. The penalty
  /// is taken to grow no more from the time `cap` on, so the values bound those of every sender.
  [[nodiscard]] Best best(const Weights& weights, const Column& ending, double cap);

 private:
  /// The jumps in one step. The terms of its series grow to exp(2 x) times their sum, which must not cost
  /// digits.
  static constexpr double jumps_in_step = 2.5;

  /// The values of all nodes at one time out of step, and what they are made of.
  struct Layer {
    std::vector<Weights> weights;  ///< For the first columns. Any others gather nothing.
    Matrix values;
    Sending sending;
    double time;
    double next_span = INFINITY;  ///< That a search tries.
    std::vector<Matrix> terms{};  ///< Room to work in.

    Matrix& term(std::size_t index) {
      terms.resize(std::max(terms.size(), index + 1));
      return terms[index];
    }
  };

  [[nodiscard]] double penalty_at(double time) const;
  void gather(const Layer& layer, State timed, double cost, double time, Matrix& into) const;
  void choose(const Layer& layer, bool with_messages, Matrix& values) const;
  [[nodiscard]] double value_of_sending(const Layer& layer, std::size_t choice, const Matrix& values,
                                        bool with_messages) const;
  [[nodiscard]] Matrix from_nodes_in_step(const Layer& layer) const;

  /// At the time out of step zero. With `endings`, the chances of the nodes in step follow the weights'
  /// columns.
  [[nodiscard]] Layer first_layer(const SendingRule& rule, std::vector<Weights> weights, bool endings);
  void settle(Layer& layer, bool keeps_growing);
  [[nodiscard]] Matrix later_moments(const Layer& layer);
  const Absorption& absorption(const Sending& sending);

  void step_slot(Layer& layer) const;
  /// The Taylor series of the values, over a `span` backwards from the layer's time, in powers of its share.
  /// `savings`, if given, gets for each choice the series of what it would save by changing its mind.
  [[nodiscard]] std::span<const Matrix> series(Layer& layer, double span, Matrix* savings) const;
  void descend(Layer& layer, double time) const;
  void descend_choosing(Layer& layer, double tolerance, SendingRule& rule) const;

  const SenderProcess& process_;
  const Callbacks& callbacks_;
  double leak_;
  Sending solved_for_;
  std::optional<Absorption> absorption_;
};

}  // namespace freshsim::analytic
