#pragma once

#include "io/output/outputs.hpp"
#include "io/output/value.hpp"
#include "studies/stress/trial.hpp"

namespace freshsim {

/// Writes chains.csv and report.html. `document` is the command's result. Returns false if a figure
/// could not be written.
[[nodiscard]] bool write_stress_report(const StressSetting& setting,
                                       std::span<const std::optional<Trial>> trials, const Value& document,
                                       Outputs& outputs, const Callbacks& callbacks);

}  // namespace freshsim
