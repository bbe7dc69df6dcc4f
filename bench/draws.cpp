// The floor: the random draws and logarithms of the narrow lanes, and nothing else.
#include <cstdio>
#include <cstdlib>

#define FRESHSIM_FLOATS
#include "sim/vector/lanes.hpp"

int main(int argc, char** argv) {
  namespace sim = freshsim::sim;
  if (argc != 2) return 2;
  sim::narrow::LaneStreams streams{freshsim::Key()};
  sim::narrow::Batch batch{};
  sim::narrow::draw_only(streams, static_cast<std::uint64_t>(std::atof(argv[1])) / sim::block_lanes, batch);
  std::printf("%f\n", batch.hold[0]);
}
