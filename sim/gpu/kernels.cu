// The GPU's own code: a thread for each lane, and the calls that move memory and launch them.
#include <cuda_runtime.h>

#include <algorithm>

#include "sim/gpu/module.hpp"

namespace freshsim::sim::gpu {
namespace {

constexpr int most_threads = 256;
/// A table of up to this size is read from shared memory. Eight blocks of it fit on one multiprocessor.
constexpr std::size_t shared_words = 3072;

struct Jobs {
  std::array<Job, most_jobs_in_launch> each;
};

template <class T>
__device__ void move(const T*& array, const char* from, const std::uint64_t* to) {
  array = reinterpret_cast<const T*>(reinterpret_cast<const char*>(to) +
                                     (reinterpret_cast<const char*>(array) - from));
}

/// Each row of the grid has one job.
template <class Of>
__global__ void __launch_bounds__(most_threads) walk(const __grid_constant__ Jobs jobs) {
  __shared__ std::uint64_t copy[shared_words];  // NOLINT(modernize-avoid-c-arrays)
  const Job& job = jobs.each[blockIdx.y];
  const std::size_t lane = std::size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  TableView view = job.view;
  if (job.table_bytes > sizeof copy) {
    if (lane < job.count) walk_lane<Of>(job, view, lane);
    return;
  }
  for (std::size_t word = threadIdx.x; word < job.table_bytes / 8; word += blockDim.x)
    copy[word] = reinterpret_cast<const std::uint64_t*>(job.table)[word];
  move(view.rows, job.table, copy);
  move(view.slots, job.table, copy);
  move(view.edges, job.table, copy);
  move(view.stays, job.table, copy);
  move(view.effects, job.table, copy);
  __syncthreads();
  if (lane < job.count) walk_lane<Of>(job, view, lane);
}

const char* problem(cudaError_t error) { return error == cudaSuccess ? nullptr : cudaGetErrorString(error); }

struct Launcher {
  template <class Of>
  cudaError_t operator()(Of /*shape*/) const {
    int threads = 0;
    if (const cudaError_t error = cudaDeviceGetAttribute(&threads, cudaDevAttrMaxThreadsPerBlock, 0))
      return error;
    threads = std::min(threads, most_threads);
    std::array<void*, 1> arguments{jobs};
    return cudaLaunchKernel(walk<Of>, dim3((lanes + threads - 1) / threads, count), dim3(threads),
                            arguments.data(), 0, nullptr);
  }

  Jobs* jobs;
  unsigned count;
  unsigned lanes;
};

const char* launch(const Job* given, std::size_t count) {
  Jobs jobs{};
  Launcher launcher{&jobs, static_cast<unsigned>(count), 0};
  for (std::size_t k = 0; k < count; ++k)
    launcher.lanes = std::max(launcher.lanes, (jobs.each[k] = given[k]).count);
  const Job& job = given[0];
  const cudaError_t error = job.most_quantities() == 2   ? with_shape<2>(job.ages, job.has_timers, launcher)
                            : job.most_quantities() == 8 ? with_shape<8>(job.ages, job.has_timers, launcher)
                                                         : with_shape<0>(job.ages, job.has_timers, launcher);
  return problem(error != cudaSuccess ? error : cudaDeviceSynchronize());
}

const char* open() {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) return "no NVIDIA driver is installed";
  return problem(cudaSetDevice(0));
}

}  // namespace
}  // namespace freshsim::sim::gpu

const freshsim::sim::gpu::Module* freshsim_gpu_module() {
  namespace gpu = freshsim::sim::gpu;
  static const gpu::Module module{
      FRESHSIM_VERSION,
      gpu::open,
      [](void** memory, std::size_t bytes) { return gpu::problem(cudaMalloc(memory, bytes)); },
      [](void* memory) { return gpu::problem(cudaFree(memory)); },
      [](void* to, const void* from, std::size_t bytes) {
        return gpu::problem(cudaMemcpy(to, from, bytes, cudaMemcpyDefault));
      },
      [](void* memory, std::size_t bytes) { return gpu::problem(cudaMemset(memory, 0, bytes)); },
      gpu::launch};
  return &module;
}
