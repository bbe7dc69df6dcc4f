#pragma once

#include "analytic/estimators/estimator.hpp"
#include "analytic/markov/analysis.hpp"
#include "validation/rare_events.hpp"

namespace freshsim {

/// A source, and the chain that its estimators are built on. One thread at a time may use it.
class Models {
 public:
  /// The chains must outlive this. Without `assumed`, the estimators know the source.
  Models(const Chain& source, const Chain* assumed, const Callbacks& callbacks);

  [[nodiscard]] const Chain& chain() const { return source_.chain(); }
  analytic::Analysis& source() { return source_; }
  analytic::Analysis& assumed() { return assumed_ ? *assumed_ : source_; }
  /// Of the source. Null if its stationary law is out of reach.
  const Metastability* metastability();

  std::vector<Plan> design(std::span<const Estimator> estimators, const Scenario& scenario);

 private:
  analytic::Analysis source_;
  std::optional<analytic::Analysis> assumed_;
  std::optional<Metastability> metastability_;
};

/// Keeps the latest `Models`, so that the runs of a sweep analyse one chain once.
class KeptModels {
 public:
  /// It lasts until the next call. The callbacks of the first call for these chains stay in use.
  Models& of(Chain source, std::optional<Chain> assumed, const Callbacks& callbacks);

 private:
  std::optional<Chain> source_;
  std::optional<Chain> assumed_;
  std::optional<Models> models_;
};

}  // namespace freshsim
