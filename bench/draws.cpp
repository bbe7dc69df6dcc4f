// The floor: the vector engine's random draws and logarithms, and nothing else.
#include <cstdio>
#include <cstdlib>

#include "sim/vector/lanes.hpp"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  freshsim::sim::LaneStreams streams{freshsim::Key()};
  freshsim::sim::Batch batch{};
  freshsim::sim::draw_only(
      streams, static_cast<std::uint64_t>(std::atof(argv[1])) / freshsim::sim::block_lanes, batch);
  std::printf("%f\n", batch.hold[0]);
}
