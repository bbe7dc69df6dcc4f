#include "monitor/ranking.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <random>
#include <tuple>

namespace freshsim {
namespace {

double index_at(const IndexCurve& curve, double age) {
  for (std::size_t k = 1; k < curve.size(); ++k) {
    const IndexPoint& from = curve[k - 1];
    if (age < curve[k].age)
      return from.value + (curve[k].value - from.value) * ((age - from.age) / (curve[k].age - from.age));
  }
  return curve.back().value;
}

TEST_CASE("the short lists give the source that a scan of all would") {
  for (std::uint32_t trial = 0; trial < 40; ++trial) {
    const std::uint32_t count = trial < 2 ? 3000 : 1 + trial * trial * trial % 701;
    std::mt19937_64 random(trial);
    // Whole values make ties, and curves fall as well as rise.
    std::vector<IndexCurve> curves(9, {{0, 0}});
    for (IndexCurve& curve : curves) {
      for (int k = 1; k <= 6; ++k)
        curve.push_back({curve.back().age + 1 + static_cast<double>(random() % count),
                         static_cast<double>(k + random() % 4)});
    }
    monitor::Ranking ranking(count, 1);
    std::vector<std::pair<double, std::size_t>> samples(count, {0, 0});
    for (std::uint32_t source = 0; source < count; ++source) ranking.set(source, 0, curves[0]);
    std::vector<int> turns(count);
    std::iota(turns.begin(), turns.end(), -static_cast<int>(count));
    std::vector<bool> is_aside(count);
    double time = 0;
    int wrong = 0;
    for (int query = 0; query < 8000; ++query) {
      time += static_cast<double>(random() % (query % 500 == 0 ? 300 : 3));
      std::tuple<double, double, int, std::uint32_t> best{-1, 0, 0, 0};
      for (std::uint32_t source = 0; source < count; ++source) {
        if (is_aside[source]) continue;
        const double sampled = samples[source].first;
        best = std::max(best, {index_at(curves[samples[source].second], time - sampled), -sampled,
                               -turns[source], source});
      }
      const std::uint32_t highest = ranking.highest(time);
      wrong += highest == std::get<3>(best) ? 0 : 1;
      const auto read = static_cast<std::uint32_t>(query % 7 == 0 ? random() % count : highest);
      samples[read] = {time, random() % curves.size()};
      turns[read] = query;
      is_aside[read] = false;
      ranking.set(read, time, curves[samples[read].second]);
      if (const auto other = static_cast<std::uint32_t>(random() % count); other != read && query % 3 == 0)
        ranking.set_aside(other, is_aside[other] = !is_aside[other]);
    }
    CHECK(wrong == 0);
  }
}

}  // namespace
}  // namespace freshsim
