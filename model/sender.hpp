#pragma once

namespace freshsim {

/// A source that sends its state once it has differed from the monitor's sample for long enough.
struct Sender {
  explicit Sender(double time) : threshold(time) {}

  double threshold;
};

}  // namespace freshsim
