#pragma once

#include "validation/stress/trial.hpp"

namespace freshsim {

/// Writes chains.csv and report.html. `document` is the command's result.
void write_stress_report(const StressSetting& setting, std::span<const std::optional<Trial>> trials,
                         const Value& document, const Callbacks& callbacks);

}  // namespace freshsim
