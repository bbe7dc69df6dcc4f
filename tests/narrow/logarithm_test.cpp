// In a folder of its own, since one unit cannot see both widths of lane.
#define FRESHSIM_FLOATS
#include "sim/vector/lanes.hpp"
#include "tests/support/helpers.hpp"
#include "tests/support/instruction_sets.hpp"

namespace freshsim::test {
namespace {

TEST_CASE("the narrow logarithm is off by under two roundings in the mean over any short range") {
  on_each_instruction_set([] {
    double worst_mean = 0;
    double worst = 0;
    for (double from = 0x1p-31; from < 0.99; from *= 1.01) {
      std::vector<float> points(4096);
      for (std::size_t k = 0; k < points.size(); ++k)
        points[k] = static_cast<float>(from * (1 + static_cast<double>(k) / 409'700));
      std::vector<float> logs = points;
      sim::narrow::negate_logarithms(logs);
      double mean = 0;
      for (std::size_t k = 0; k < points.size(); ++k) {
        const double error = -logs[k] / std::log(static_cast<double>(points[k])) - 1;
        mean += error / 4096;
        worst = std::max(worst, std::abs(error));
      }
      worst_mean = std::max(worst_mean, std::abs(mean));
    }
    CHECK_LT(worst_mean, 2 * 0x1p-24);
    CHECK_LT(worst, 6 * 0x1p-24);
  });
}

TEST_CASE("each narrow lane is a scalar SFC32") {
  on_each_instruction_set([] {
    sim::narrow::LaneStreams streams(Key().with(5));
    sim::narrow::LaneStreams scalar = streams;
    sim::narrow::Batch batch{};
    sim::narrow::draw_only(streams, sim::batch_steps, batch);
    for (std::size_t k = 0; k < sim::narrow::batch_size; ++k) {
      const std::size_t lane = k % sim::block_lanes;
      const auto uniform = static_cast<float>(scalar.next(lane) >> 1U | 1U) * 0x1p-31F;
      CHECK_NEAR(batch.hold[k] / -std::log(uniform), 1, 1e-6);
      CHECK(batch.bits[k] ==
            (k / sim::block_lanes % 2 == 0 ? scalar.next(lane) : batch.bits[k - sim::block_lanes] >> 16U));
    }
  });
}

}  // namespace
}  // namespace freshsim::test
