#pragma once

#include <memory>
#include <vector>

#include "model/chain.hpp"

namespace freshsim {

/// The law of a reading, given the true label. By default a reading is the truth.
class Noise {
 public:
  Noise() = default;
  /// A row for each truth. Refuses rows that are no laws.
  Noise(State labels, std::vector<double> chances);
  /// Each reading is wrong with this chance, and then any other label is as likely.
  static Noise even(State labels, double chance);

  [[nodiscard]] bool is_none() const { return !chances_; }
  [[nodiscard]] double chance(State truth, State reading) const {
    return chances_ ? (*chances_)[std::size_t{truth} * labels_ + reading] : truth == reading ? 1 : 0;
  }
  /// The readings that this truth can give.
  [[nodiscard]] std::vector<State> readings(State truth) const;
  [[nodiscard]] Key key() const;

 private:
  State labels_ = 0;
  std::shared_ptr<const std::vector<double>> chances_;
};

}  // namespace freshsim
