#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/plan.hpp"

namespace freshsim {

/// An estimator as the user describes it. What is left unset comes from the chain.
struct Estimator {
  enum class Kind { me, exp, erlang, tau, map, pmap, table };

  std::string label;  ///< As typed.
  Kind kind = Kind::me;
  std::optional<double> lambda;
  std::optional<double> tau;
  std::optional<std::string> mode;  ///< The state to fall back on, in place of i*.
  std::uint32_t stages = 0;
  std::uint32_t every = 1;
  std::vector<double> times;
  bool best = false;  ///< Choose the thresholds that maximise the MBF.
  std::string file;

  [[nodiscard]] bool has_fallback() const {
    return kind == Kind::exp || kind == Kind::erlang || kind == Kind::tau;
  }
  [[nodiscard]] bool needs_tau_star() const { return has_fallback() && !lambda && !tau && !best; }
  /// A spec of the same kind that needs no tau*.
  [[nodiscard]] std::string explicit_form() const;
};

/// Reads a spec such as `erlang:stages=6`. A relative file is looked for in `folder`.
Estimator parse_estimator(std::string_view text, const std::string& folder = "");

/// `me`, `exp`, `erlang`, `tau` and `map`.
std::vector<Estimator> default_estimators();

}  // namespace freshsim
