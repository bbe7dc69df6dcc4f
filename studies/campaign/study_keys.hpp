#pragma once

#include "studies/campaign/study.hpp"

namespace freshsim {

/// Sets a key of a study to one value or to a list. The caller adds the place to a refusal.
void set_study_key(Study& study, std::string_view key, const std::vector<std::string>& values);

/// Refuses a study with missing keys, or with keys that its command has no use for.
void check_study(const Study& study);

}  // namespace freshsim
