#pragma once

#include <functional>
#include <string>

#include "model/error.hpp"

namespace freshsim {

/// How the library speaks to its caller: it never prints or exits by itself.
struct Callbacks {
  std::function<void(const std::string&)> warn = [](const std::string&) {};
  /// The share of the work that is done. Never called from two threads at once.
  std::function<void(double)> progress = [](double) {};
  /// Polled from any thread.
  std::function<bool()> interrupted = [] { return false; };

  void stop_if_interrupted() const {
    if (interrupted()) throw Interrupted();
  }

  /// For part `index` of `count` equal parts of the work.
  [[nodiscard]] Callbacks part(std::size_t index, std::size_t count) const {
    return {warn,
            [whole = progress, index, count](double done) {
              whole((static_cast<double>(index) + done) / static_cast<double>(count));
            },
            interrupted};
  }

  /// For work that runs beside other work and must keep quiet.
  [[nodiscard]] Callbacks silent() const {
    Callbacks quiet;
    quiet.interrupted = interrupted;
    return quiet;
  }
};

}  // namespace freshsim
