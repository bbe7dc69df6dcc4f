#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/chain.hpp"
#include "sim/random.hpp"

// The random chains of the hunt for false verdicts.
namespace freshsim::test {

class Dice {
 public:
  explicit Dice(std::uint64_t index) : bits_(Key().with_text("hunt").with(index)) {}
  double uniform() { return static_cast<double>(bits_() >> 11U) * 0x1p-53; }
  bool chance(double probability) { return uniform() < probability; }
  State below(std::size_t count) { return static_cast<State>(uniform() * static_cast<double>(count)); }
  /// Even in the logarithm, between two powers of ten.
  double decades(double from, double to) { return std::pow(10.0, std::lerp(from, to, uniform())); }

 private:
  sim::Xoshiro bits_;
};

class ChainMaker {
 public:
  explicit ChainMaker(Dice& dice) : dice_(dice), span_(dice.below(7)) {}

  /// Of up to about twice `most` states.
  Chain make(double most = 150) {
    const auto size = static_cast<State>(2 * std::pow(most, std::pow(dice_.uniform(), 3)) + dice_.below(3));
    const State plant = dice_.below(10);
    if (plant == 0) {
      add_wells(size + 4);
    } else {
      add_body(plant == 1 ? size / 2 + 1 : size);
    }
    if (plant == 1) add_cluster(size / 2 + 1);
    if (plant == 2) add_trap();
    if (plant == 3) add_slow_state();
    const double unit = dice_.chance(0.2) ? dice_.decades(-8, 8) : 1;
    for (Transition& edge : edges_) edge.rate *= unit;
    return Chain(RateGraph(size_, edges_));
  }

 private:
  double rate() { return dice_.decades(-span_ / 2 - 0.2, span_ / 2 + 0.2); }

  void join(State a, State b, double forth, double back) {
    edges_.push_back({a, b, forth});
    edges_.push_back({b, a, back});
  }

  /// A line, a tree, a one-way ring, or a ring with few or many chords.
  void add_body(State count) {
    const State shape = dice_.below(5);
    const State chords = shape == 3 ? 2 : shape == 4 ? std::min<State>(count, 12) : 0;
    for (State k = 0; k < count; ++k) {
      const double forth = rate();
      const double back = rate();
      if (shape < 2 && k > 0) join(size_ + (shape == 0 ? k - 1 : dice_.below(k)), size_ + k, forth, back);
      if (shape >= 2) edges_.push_back({size_ + k, size_ + (k + 1) % count, forth});
      for (State chord = 0; chord < chords; ++chord)
        edges_.push_back({size_ + k, size_ + dice_.below(count), rate()});
    }
    size_ += count;
  }

  /// No step is rare, but the middle is up to 1e9 times less probable than the ends.
  void add_wells(State count) {
    const double slope = std::pow(dice_.decades(1, 9), 2.0 / count);
    const double tilt = std::pow(dice_.decades(-2, 2), 1.0 / count);
    for (State k = 0; k + 1 < count; ++k) {
      const double pace = dice_.decades(-0.3, 0.3);
      join(k, k + 1, pace * tilt * (2 * k + 1 < count ? 1 : slope), pace * (2 * k + 1 < count ? slope : 1));
    }
    size_ = count;
  }

  void add_cluster(State count) {
    const State gate = dice_.below(size_);
    const State other = size_ + dice_.below(count);
    add_body(count);
    const double link = dice_.decades(-12, -2);
    join(gate, other, link, link * dice_.decades(-2, 2));
  }

  /// A pair of states behind a ladder of mildly unlikely steps, up and then down.
  void add_trap() {
    const State rungs = 2 + dice_.below(4);
    const double odds = dice_.decades(-2.3, -1);
    const State down = rungs + dice_.below(3) - 1;
    State last = dice_.below(size_);
    for (State k = 0; k < rungs + down; ++k, last = size_++)
      join(last, size_, k < rungs ? odds : 1, k < rungs ? 1 : odds);
    join(last, size_++, dice_.decades(-0.5, 0.5), 1);
  }

  void add_slow_state() {
    const double entry = dice_.decades(-7, -3);
    edges_.push_back({dice_.below(size_), size_, entry});
    edges_.push_back({size_, dice_.below(size_), entry * dice_.decades(0, 4)});
    ++size_;
  }

  Dice& dice_;
  double span_;  ///< Of the rates, in decades.
  State size_ = 0;
  std::vector<Transition> edges_;
};

}  // namespace freshsim::test
