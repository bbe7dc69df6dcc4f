#pragma once

#include "studies/stress/shrink.hpp"
#include "studies/stress/stress.hpp"

// The user's formula against a family of chains.
namespace freshsim {

/// Asks the formula about each estimator at each of the setting's `formula_rates`.
FormulaTrial try_formula(const StressSetting& setting, const Chain& chain, const Callbacks& callbacks);

/// On how many chains of a family the formula did what.
struct FamilyTally {
  std::string family;
  std::size_t held = 0;
  std::size_t failed = 0;
  std::size_t not_applicable = 0;
  std::size_t undecided = 0;  ///< No value could judge it, or the user's code broke down.

  void add(const FormulaTrial& trial);
};

FamilyTally tally_of(const StressSetting& setting, const Trials& trials);
/// A few small chains of each other family. They describe the formula, and give no counterexample.
std::vector<FamilyTally> survey_families(const StressSetting& setting, const Callbacks& callbacks);

struct Counterexample {
  Member drawn;  ///< The chain that it was shrunk from.
  Case smallest;
  ClaimCheck check;
  sim::Effort effort{};  ///< Of the simulation that is to confirm it.
  Row::Interval simulated{NAN, NAN};
  bool confirmed = false;  ///< That simulation alone refutes the claim.
};

/// The clearest failure among the trials, as it was drawn.
std::optional<Counterexample> clearest_failure(const StressSetting& setting, const Trials& trials);
/// `found` stays a counterexample if this is interrupted.
void shrink_and_confirm(const StressSetting& setting, Counterexample& found, const Callbacks& callbacks);

}  // namespace freshsim
