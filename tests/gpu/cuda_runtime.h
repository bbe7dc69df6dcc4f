#pragma once

// The few parts of CUDA's runtime that `sim/gpu/kernels.cu` uses, on the processor's threads. With these the
// tests run that file, and all that calls it, without a device. Variables of the environment choose the shape
// of a launch, and make it fail.
#include <barrier>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <thread>
#include <vector>

// NOLINTBEGIN: the names are CUDA's.
#define __global__
#define __device__
#define __grid_constant__
#define __launch_bounds__(threads)
#define __shared__ static

enum cudaError_t { cudaSuccess, cudaErrorLaunchFailure };
enum { cudaMemcpyDefault, cudaDevAttrMaxThreadsPerBlock };
struct dim3 {
  explicit dim3(unsigned across = 1, unsigned down = 1) : x(across), y(down) {}
  unsigned x, y;
};
inline thread_local dim3 threadIdx, blockIdx, blockDim;
inline thread_local std::barrier<>* block_barrier = nullptr;
inline void __syncthreads() { block_barrier->arrive_and_wait(); }

inline int stand_in_setting(const char* name, int usual) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::atoi(value) : usual;
}

inline const char* cudaGetErrorString(cudaError_t) { return "unspecified launch failure"; }
inline cudaError_t cudaDriverGetVersion(int* version) {
  return *version = stand_in_setting("STAND_IN_DRIVER", 13000), cudaSuccess;
}
inline cudaError_t cudaSetDevice(int) { return cudaSuccess; }
inline cudaError_t cudaDeviceSynchronize() { return cudaSuccess; }
inline cudaError_t cudaDeviceGetAttribute(int* value, int, int) {
  return *value = stand_in_setting("STAND_IN_THREADS", 1), cudaSuccess;
}
inline cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  return *memory = std::memset(std::malloc(bytes), 0xff, bytes), cudaSuccess;
}
inline cudaError_t cudaFree(void* memory) { return std::free(memory), cudaSuccess; }
inline cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, int) {
  return std::memcpy(to, from, bytes), cudaSuccess;
}
inline cudaError_t cudaMemset(void* memory, int value, std::size_t bytes) {
  return std::memset(memory, value, bytes), cudaSuccess;
}

template <class Jobs>
cudaError_t cudaLaunchKernel(void (*kernel)(Jobs), dim3 grid, dim3 block, void** arguments, std::size_t,
                             void*) {
  static int launches = 0;
  if (++launches == stand_in_setting("STAND_IN_FAILS_AT", 0)) return cudaErrorLaunchFailure;
  if (stand_in_setting("STAND_IN_TELLS", 0) != 0) std::fprintf(stderr, "jobs in launch: %u\n", grid.y);
  Jobs jobs = *static_cast<Jobs*>(arguments[0]);
  jobs.each[0].steps -= stand_in_setting("STAND_IN_DROPS_STEPS", 0);
  std::barrier<> barrier(block.x);
  const auto run_thread = [&](unsigned thread) {
    threadIdx.x = thread;
    blockDim = block;
    block_barrier = &barrier;
    for (blockIdx.y = 0; blockIdx.y < grid.y; ++blockIdx.y) {
      for (blockIdx.x = 0; blockIdx.x < grid.x; ++blockIdx.x, __syncthreads()) kernel(jobs);
    }
  };
  std::vector<std::thread> others;
  for (unsigned thread = 1; thread < block.x; ++thread) others.emplace_back(run_thread, thread);
  run_thread(0);
  for (std::thread& other : others) other.join();
  return cudaSuccess;
}
// NOLINTEND
