#pragma once

#include <optional>
#include <vector>

#include "analytic/flow/block_reduction.hpp"
#include "model/extended.hpp"

namespace freshsim::analytic {

/// The Grassmann-Taksar-Heyman elimination of a chain with one closed class. It never subtracts, so the
/// smallest stationary probabilities are as accurate as the largest.
class Reduction {
 public:
  /// It works in extended precision. But if `enough` digits will do, a large chain that is not stiff takes
  /// doubles, which are some twenty times as fast.
  enum class Digits { enough, most };

  /// The diagonal of `rates` is ignored. All states but `root` are eliminated.
  explicit Reduction(const Matrix& rates, std::size_t root = 0, Digits digits = Digits::enough);

  [[nodiscard]] std::vector<Extended> stationary() const;
  /// The mean of `reward`, a rate for each state, summed from each start until the chain reaches the root.
  [[nodiscard]] std::vector<Extended> gathered(std::vector<Extended> reward) const;

 private:
  static constexpr std::size_t group = 4;

  [[nodiscard]] bool reduce_in_doubles(const Matrix& rates);
  /// The law up to a factor.
  [[nodiscard]] std::vector<Extended> scaled_law() const;
  void gather(std::vector<Extended>& reward) const;
  /// Reroutes the jumps of `from` into the states of [kept, end), which are at most a group.
  void eliminate_from(std::size_t from, std::size_t kept, std::size_t end);
  [[nodiscard]] Extended at(std::size_t from, std::size_t to) const { return rates_[from * size_ + to]; }

  std::size_t size_;
  std::size_t root_;  ///< Changes places with state 0 inside this class.
  std::optional<BlockReduction> in_doubles_;
  std::vector<Extended> rates_;  ///< Empty if doubles serve, as is the next.
  std::vector<Extended> pivots_;
};

}  // namespace freshsim::analytic
