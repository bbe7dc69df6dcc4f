#pragma once

#include <condition_variable>
#include <list>
#include <memory>
#include <mutex>

#include "sim/gpu/module.hpp"

namespace freshsim::sim::gpu {

/// The first GPU that the process may use. Any thread may call it. A fault of the device is a runtime_error.
class Device {
 public:
  /// The first call loads the module. It refuses with what is missing: the module, the driver or a device.
  static Device& get();

  using Memory = std::shared_ptr<char>;
  Memory allocate(std::size_t bytes) const;
  void copy(void* to, const void* from, std::size_t bytes) const;
  void clear(void* memory, std::size_t bytes) const;
  /// Waits for the job. Those that other threads bring meanwhile share the next launch.
  void run(const Job& job);

 private:
  struct Waiting {
    Job job;
    bool is_done = false;
    const char* problem = nullptr;
  };

  Device();

  const Module* module_;
  std::mutex mutex_;
  std::condition_variable launched_;
  std::list<Waiting*> waiting_;
  bool is_busy_ = false;
};

}  // namespace freshsim::sim::gpu
