#include "analytic/flow/block_reduction.hpp"

#include <utility>

#include "analytic/flow/dense_sums.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {

// Blocks are censored from the last on.
BlockReduction::BlockReduction(Matrix rates, const Callbacks& callbacks)
    : factors_(std::move(rates)), block_(factors_.rows() > 800 ? 128 : 32) {
  constexpr Index band = 128;
  for (Index end = factors_.rows(); end > 1;) {
    callbacks.stop_if_interrupted();
    const Index kept = 1 + (end - 2) / block_ * block_;
    const Index gone = std::exchange(end, kept) - kept;
    const auto back = factors_.block(kept, 0, gone, kept);
    auto within = factors_.block(kept, kept, gone, gone);
    auto visits = factors_.block(0, kept, kept, gone);
    within = occupation(within, back.rowwise().sum());
    visits = product(visits, within);
    for_each_in_parallel((kept + band - 1) / band, [&](std::size_t index) {
      const Index first = static_cast<Index>(index) * band;
      const Index rows = std::min(band, kept - first);
      add_product(visits.middleRows(first, rows), back, factors_.block(first, 0, rows, kept));
    });
  }
}

Row BlockReduction::stationary() const {
  const Index size = factors_.rows();
  Row law = Row::Unit(size, 0);
  for (Index known = 1; known < size; known += block_) {
    const Index more = std::min(block_, size - known);
    for (Index from = 0; from < known; ++from)
      law.segment(known, more) += law[from] * factors_.row(from).segment(known, more);
  }
  return law.allFinite() && law.minCoeff() >= 1e-250 * law.maxCoeff() ? law : Row();
}

Column BlockReduction::gathered(Column reward) const {
  const Index size = factors_.rows();
  for (Index kept = 1 + (size - 2) / block_ * block_; kept > 1; kept -= block_) {
    const Index gone = std::min(block_, size - kept);
    reward.head(kept) += factors_.block(0, kept, kept, gone).lazyProduct(reward.segment(kept, gone));
  }
  reward[0] = 0;
  for (Index known = 1; known < size; known += block_) {
    const Index more = std::min(block_, size - known);
    const Column onward =
        reward.segment(known, more) + factors_.block(known, 0, more, known).lazyProduct(reward.head(known));
    reward.segment(known, more) = factors_.block(known, known, more, more).lazyProduct(onward);
  }
  return reward;
}

}  // namespace freshsim::analytic
