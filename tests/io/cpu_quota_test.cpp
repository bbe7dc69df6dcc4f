#include "io/cpu_quota.hpp"

#include <filesystem>

#include "tests/support/helpers.hpp"

namespace freshsim::test {

TEST_CASE("the CPU quota is the tightest of a process's control groups") {
  const Scratch root;
  const auto put = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root.path + "/" + name).parent_path());
    return root.write(name, text);
  };
  CHECK_FALSE(cpu_quota(root.path));
  put("proc/self/cgroup", "0::/job/step\n");
  put("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  CHECK_FALSE(cpu_quota(root.path));
  put("sys/fs/cgroup/job/cpu.max", "250000 100000\n");
  CHECK(cpu_quota(root.path) == 3);

  put("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  CHECK_FALSE(cpu_quota(root.path));
  put("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  CHECK(cpu_quota(root.path) == 1);
}

}  // namespace freshsim::test
