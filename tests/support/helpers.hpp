#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "io/chains/load.hpp"
#include "io/inputs/scenario_specs.hpp"
#include "model/scenario.hpp"
#include "studies/estimators/estimators.hpp"

#define CHECK_NEAR(a, b, tolerance) CHECK_LE(std::abs((a) - (b)), (tolerance))

namespace freshsim::test {

inline Chain chain_of(const std::string& argument) { return load_chain(argument).chain; }
Chain member_of(const std::string& family, int states, int index);

/// The message of the InputError that `work` throws, or "not refused".
std::string refusal(const std::function<void()>& work);
#define CHECK_REFUSED(expression, part)                                               \
  {                                                                                   \
    const std::string message = freshsim::test::refusal([&] { (void)(expression); }); \
    CHECK_MESSAGE(message.find(part) != std::string::npos, message);                  \
  }

/// A folder that is removed with this.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();
  /// Returns the file's path.
  [[nodiscard]] std::string write(const std::string& name, const std::string& text) const;
  std::string path;
};

}  // namespace freshsim::test
