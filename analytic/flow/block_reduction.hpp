#pragma once

#include "analytic/flow/matrix.hpp"

namespace freshsim::analytic {

/// The Grassmann-Taksar-Heyman elimination in doubles, a block of states at a time, so that its work is
/// products of matrices. All states but the first are eliminated.
class BlockReduction {
 public:
  /// The diagonal of `rates` is ignored.
  explicit BlockReduction(Matrix rates, const Callbacks& callbacks = {});

  /// The stationary law, up to a factor. Empty if an entry is zero, or near the end of a double's range.
  [[nodiscard]] Row stationary() const;
  /// The mean of `reward`, a rate for each state, summed from each start until the chain is in the first.
  [[nodiscard]] Column gathered(Column reward) const;

 private:
  /// A block's rows hold its rates into the states before it. Its columns hold the time spent in it: for
  /// each unit of time in a state before it, and from each of its own.
  Matrix factors_;
  Index block_;
};

}  // namespace freshsim::analytic
