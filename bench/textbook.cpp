// The yardstick: Gillespie's loop as a researcher would write it, for `me` on bdc4 at rate 0.3.
#include <array>
#include <cstdio>
#include <cstdlib>
#include <random>

int main(int argc, char** argv) {
  constexpr double query_rate = 0.3;
  if (argc != 18) return 2;
  const auto events = static_cast<long long>(std::atof(argv[1]));
  std::array<std::array<double, 4>, 4> q{};
  for (int k = 0; k < 16; ++k) q[k / 4][k % 4] = std::atof(argv[k + 2]);

  std::mt19937_64 random(1);
  std::exponential_distribution<double> exponential;
  std::uniform_real_distribution<double> uniform;
  int state = 0;
  int sample = 0;
  double time = 0;
  double fresh = 0;
  for (long long event = 0; event < events; ++event) {
    const double total = query_rate - q[state][state];
    const double hold = exponential(random) / total;
    time += hold;
    if (state == sample) fresh += hold;
    double left = uniform(random) * total - query_rate;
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
  std::printf("%.6f\n", fresh / time);
}
