#pragma once

#include "app/report/figure.hpp"
#include "io/output/outputs.hpp"
#include "io/output/value.hpp"

// The document of `advise`, as people read it.
namespace freshsim {

/// What to do, in the log's own units.
std::string advice_sentence(const Value& document);
/// One for each unit of `--each`.
Value::List unit_rows(const Value& document);

std::string advice_text(const Value& document);
/// Also writes the policy. Returns false if the figure could not be written.
bool write_advice_page(const Value& document, const Figure& figure, std::span<const std::string> warnings,
                       Outputs& outputs, const Callbacks& callbacks);

}  // namespace freshsim
