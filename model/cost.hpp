#pragma once

#include <functional>
#include <memory>

#include "model/chain.hpp"
#include "model/score_traits.hpp"

namespace freshsim {

/// A score that depends on the true label and the estimate alone: a cost, a distance, or a reward.
///
/// As the user gives it, it fits any chain. It has values and a range once it is bound to one.
class Cost {
 public:
  /// Of the true label and the estimate.
  using Function = std::function<double(State, State)>;
  /// Refuses a chain that the cost does not fit.
  using Binder = std::function<Function(const Chain&)>;

  /// Two costs with the same name and `identity` are the same.
  Cost(std::string name, std::string title, bool higher_is_better, Binder binder, std::string identity = "");

  [[nodiscard]] Cost bound_to(const Chain& chain) const;
  [[nodiscard]] ScoreTraits traits() const { return definition_->traits; }
  [[nodiscard]] const std::string& identity() const { return definition_->identity; }

  [[nodiscard]] double operator()(State truth, State estimate) const {
    return table().empty() ? definition_->function(truth, estimate)
                           : table()[truth * definition_->labels + estimate];
  }
  /// Row by row. Empty past a few thousand labels.
  [[nodiscard]] const std::vector<double>& table() const { return definition_->table; }
  bool operator==(const Cost& other) const {
    return traits().name == other.traits().name && identity() == other.identity();
  }

 private:
  struct Definition {
    ScoreTraits traits;
    Binder binder;
    std::string identity;
    Function function{};
    std::size_t labels = 0;
    std::vector<double> table{};
  };
  std::shared_ptr<const Definition> definition_;
};

}  // namespace freshsim
