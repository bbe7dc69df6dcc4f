#pragma once

#include "io/inputs/study_files.hpp"

namespace freshsim {

/// A list of sources with a column for each transition, headed as in `ok->down`. Empty if the text is none.
std::optional<SourceList> read_rate_columns(std::string_view text);

/// Refuses anything but a whole number of at least one.
std::uint32_t parse_copies(std::string_view text);

}  // namespace freshsim
