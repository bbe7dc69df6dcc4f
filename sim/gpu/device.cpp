#include "sim/gpu/device.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>

#include "model/error.hpp"
#include "model/strings.hpp"
#include "model/version.hpp"

namespace freshsim::sim::gpu {
namespace {

/// It lies beside the program or the library that holds this code, unless the user names it.
std::string module_path() {
  if (const char* named = std::getenv("FRESHSIM_GPU_MODULE")) return named;  // NOLINT(concurrency-mt-unsafe)
  Dl_info own{};
  dladdr(reinterpret_cast<void*>(&module_path), &own);
  // Of a program, `dladdr` knows only the name that it was started by.
  const bool is_library =
      own.dli_fname != nullptr && contains(std::filesystem::path(own.dli_fname).filename().string(), ".so");
  std::error_code ignored;
  return std::filesystem::canonical(is_library ? own.dli_fname : "/proc/self/exe", ignored).parent_path() /
         "libfreshsim_gpu.so";
}

const Module* load_module() {
  const std::string path = module_path();
  void* library = path.find('/') == std::string::npos ? nullptr : dlopen(path.c_str(), RTLD_NOW);
  void* entry = library != nullptr ? dlsym(library, "freshsim_gpu_module") : nullptr;
  if (entry == nullptr)
    refuse(
        "--engine gpu needs the module {}, which is missing or does not load; the packages have none, so "
        "build freshsim where CUDA's nvcc is installed, or leave out --engine",
        printable(path));
  const Module* module = reinterpret_cast<decltype(&freshsim_gpu_module)>(entry)();
  if (std::string_view(module->version) != version())
    refuse("the module {} is of freshsim {}, and this is {}; build it again", printable(path),
           printable(module->version), version());
  if (const char* problem = module->open())
    refuse(
        "--engine gpu finds no GPU to use: {}; run it on a machine with an NVIDIA GPU and its driver, or "
        "leave out --engine",
        problem);
  return module;
}

void check(const char* problem) {
  if (problem != nullptr)
    throw std::runtime_error(fmt::format("the GPU failed: {}; run it again, or leave out --engine", problem));
}

}  // namespace

Device::Device() : module_(load_module()) {}

Device& Device::get() {
  static Device device;
  return device;
}

Device::Memory Device::allocate(std::size_t bytes) const {
  void* memory = nullptr;
  check(module_->allocate(&memory, bytes));
  return {static_cast<char*>(memory), module_->release};
}

void Device::copy(void* to, const void* from, std::size_t bytes) const {
  check(module_->copy(to, from, bytes));
}

void Device::clear(void* memory, std::size_t bytes) const { check(module_->clear(memory, bytes)); }

// Whoever finds the device free launches the job that has waited longest, with all that can join it.
void Device::run(const Job& job) {
  Waiting own{job};
  std::unique_lock lock(mutex_);
  std::vector<Waiting*> taken;
  std::vector<Job> jobs;
  taken.reserve(most_jobs_in_launch);
  jobs.reserve(most_jobs_in_launch);
  waiting_.push_back(&own);
  for (; !own.is_done; taken.clear(), jobs.clear()) {
    launched_.wait(lock, [&] { return own.is_done || !is_busy_; });
    if (own.is_done) break;
    waiting_.remove_if([&, kernel = waiting_.front()->job.kernel()](Waiting* one) {
      if (one->job.kernel() != kernel || jobs.size() == most_jobs_in_launch) return false;
      taken.push_back(one);
      jobs.push_back(one->job);
      return true;
    });
    is_busy_ = true;
    lock.unlock();
    const char* problem = module_->launch(jobs.data(), jobs.size());
    lock.lock();
    is_busy_ = false;
    for (Waiting* one : taken) *one = {one->job, true, problem};
    launched_.notify_all();
  }
  check(own.problem);
}

}  // namespace freshsim::sim::gpu
