// The yardstick on a GPU: Gillespie's loop on cuRAND, with a path for each thread, for `me` on bdc4 at rate
// 0.3. It prints the MBF, and the events in a second.
#include <curand_kernel.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>

constexpr int blocks = 1024;
constexpr int threads = 256;
__constant__ float q[4][4];
__managed__ double totals[2];

__global__ void simulate(long long events) {
  constexpr float query_rate = 0.3F;
  curandStatePhilox4_32_10_t random;
  curand_init(1, blockIdx.x * threads + threadIdx.x, 0, &random);
  int state = 0;
  int sample = 0;
  double time = 0;
  double fresh = 0;
  for (long long event = 0; event < events; ++event) {
    const float total = query_rate - q[state][state];
    const float hold = -logf(curand_uniform(&random)) / total;
    time += hold;
    if (state == sample) fresh += hold;
    float left = curand_uniform(&random) * total - query_rate;
    if (left < 0) {
      sample = state;
      continue;
    }
    for (int next = 0; next < 4; ++next) {
      if (next != state && (left -= q[state][next]) < 0) {
        state = next;
        break;
      }
    }
  }
  atomicAdd(&totals[0], fresh);
  atomicAdd(&totals[1], time);
}

int main(int argc, char** argv) {
  if (argc != 18) return 2;
  const double events = std::atof(argv[1]);
  float rates[16];
  for (int k = 0; k < 16; ++k) rates[k] = static_cast<float>(std::atof(argv[k + 2]));
  if (cudaMemcpyToSymbol(q, rates, sizeof rates) != cudaSuccess) return 1;
  const auto start = std::chrono::steady_clock::now();
  simulate<<<blocks, threads>>>(static_cast<long long>(events / blocks / threads));
  if (cudaDeviceSynchronize() != cudaSuccess) return 1;
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::printf("%.6f %g\n", totals[0] / totals[1], events / seconds.count());
}
