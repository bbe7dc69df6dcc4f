#pragma once

#include "studies/options/options.hpp"

namespace freshsim {

struct OptionInfo {
  std::string_view name;
  std::string_view value;  ///< A placeholder for the help. Empty for a switch.
  std::string_view help;
  std::function<void(Options&, std::string_view)> set;
  std::string_view heading{};  ///< In the help, of this option and the next ones.
};

std::span<const OptionInfo> option_table();

/// `name` must be in the table. A refusal gives the cause and the remedy; the caller adds the place.
void set_option(Options& options, std::string_view name, std::string_view text);

/// Whether its help says so.
bool is_repeatable(std::string_view name);

}  // namespace freshsim
