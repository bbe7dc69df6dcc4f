#include "io/cpu_quota.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "model/strings.hpp"

namespace freshsim {
namespace {

/// Version 2 keeps "quota period" in one file, and version 1 in two. No limit is "max", or -1.
double cores_allowed_by(const std::string& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group + "/cpu.max") >> quota >> period)) {
    std::ifstream(group + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(group + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : INFINITY;
}

}  // namespace

std::optional<std::size_t> cpu_quota(const std::string& root) {
  double cores = INFINITY;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && !contains("," + controllers + ",", ",cpu,")) continue;
    // A limit may sit on any ancestor, and a container sees its own group as the root.
    for (std::string group = line.substr(second + 1);;
         group.erase(std::min(group.rfind('/'), group.size() - 1))) {
      for (const std::string& mount : {controllers, std::string(controllers.empty() ? "" : "cpu")})
        cores = std::min(cores, cores_allowed_by(fmt::format("{}/sys/fs/cgroup/{}{}", root, mount, group)));
      if (group.empty()) break;
    }
  }
  if (cores == INFINITY) return std::nullopt;
  return static_cast<std::size_t>(std::ceil(cores));
}

}  // namespace freshsim
