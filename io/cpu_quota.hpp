#pragma once

#include <optional>
#include <string>

namespace freshsim {

/// The cores' worth of time that this process's control groups allow, rounded up. Empty if none sets a
/// limit, or the system has none. `root` stands for the root of the file system.
std::optional<std::size_t> cpu_quota(const std::string& root = "");

}  // namespace freshsim
