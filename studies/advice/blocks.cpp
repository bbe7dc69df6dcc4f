#include "studies/advice/blocks.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <numeric>

#include "sim/random.hpp"

namespace freshsim {
namespace {

constexpr std::size_t fewest_blocks = 8;

/// The times in which any unit was watched.
std::vector<std::pair<double, double>> watched_spans(const Log& log) {
  std::vector<std::pair<double, double>> all;
  for (std::size_t stretch = 0; stretch < log.stretches(); ++stretch) {
    const std::span<const double> lengths = log.path(stretch).lengths;
    const double from = log.stretch_times[stretch];
    all.emplace_back(from, std::accumulate(lengths.begin(), lengths.end(), from));
  }
  std::ranges::sort(all);
  std::vector<std::pair<double, double>> joined{all.front()};
  for (const auto& [from, until] : all) {
    if (from > joined.back().second) joined.emplace_back(from, until);
    joined.back().second = std::max(joined.back().second, until);
  }
  return joined;
}

double mean_loss(std::span<const PartLoss> parts) {
  PartLoss all{};
  for (const PartLoss& part : parts) all = {all.integral + part.integral, all.time + part.time};
  return all.integral / all.time;
}

/// The bootstrap's standard deviation of the mean loss, as a share of it.
double resampled_spread(std::span<const PartLoss> parts) {
  constexpr int resamples = 400;
  const double mean = mean_loss(parts);
  sim::Xoshiro random(Key().with_text("bootstrap"));
  std::vector<PartLoss> drawn(parts.size());
  double squares = 0;
  for (int k = 0; k < resamples; ++k) {
    for (PartLoss& part : drawn) part = parts[((random() >> 32U) * parts.size()) >> 32U];
    squares += std::pow(mean_loss(drawn) / mean - 1, 2);
  }
  const auto count = static_cast<double>(parts.size());
  return std::sqrt(squares / resamples * count / (count - 1));
}

std::vector<PartLoss> merged(std::span<const PartLoss> parts, std::size_t count) {
  std::vector<PartLoss> groups(count);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    PartLoss& group = groups[k * count / parts.size()];
    group = {group.integral + parts[k].integral, group.time + parts[k].time};
  }
  return groups;
}

}  // namespace

double watched_span(const Log& log) {
  double watched = 0;
  for (const auto& [from, until] : watched_spans(log)) watched += until - from;
  return watched;
}

std::vector<double> block_ends(const Log& log, std::size_t changes) {
  const double watched = watched_span(log);
  double length = watched / std::max<double>(fewest_blocks, std::floor(std::sqrt(changes)));
  const double day = 86400 / log.clock.unit;
  if (watched >= 6 * day) {
    const double whole = watched >= 56 * day && length > 3 * day ? 7 * day : day;
    length = whole * std::max(1.0, std::floor(length / whole));
  }
  std::vector<double> ends;
  double before = 0;
  double next = length;
  for (const auto& [from, until] : watched_spans(log)) {
    for (; next < before + until - from && next < watched - length / 2; next += length)
      ends.push_back(log.slotted ? std::round(from + next - before) : from + next - before);
    before += until - from;
  }
  return ends;
}

double margin_of(std::span<const PartLoss> parts, double assurance) {
  if (assurance == 0.5 || mean_loss(parts) <= 0) return 1;
  if (parts.size() < 2) return INFINITY;
  const auto margin = [&](std::size_t count) {
    const boost::math::students_t law(static_cast<double>(count - 1));
    // The next log varies as much as this one.
    return std::exp(quantile(law, assurance) * std::sqrt(2) * resampled_spread(merged(parts, count)));
  };
  // Long visits and slow swings tie a block to its neighbours, so longer blocks have a say too.
  const std::size_t count = std::min<std::size_t>(parts.size(), 256);
  return count < 4 * fewest_blocks ? margin(count) : std::max(margin(count), margin(count / 4));
}

std::optional<double> drift_of(std::span<const PartLoss> blocks) {
  const auto count = static_cast<double>(blocks.size());
  const auto rises = [&](std::size_t from, std::size_t to) {
    const double step = blocks[to].integral / blocks[to].time - blocks[from].integral / blocks[from].time;
    return step > 0 ? 1 : step < 0 ? -1 : 0;
  };
  double trend = 0;   // Of Mann and Kendall.
  double across = 0;  // Of Mann and Whitney, for the blocks before and after a split.
  double strongest = 0;
  std::size_t split = 0;
  for (std::size_t k = 0; k + 1 < blocks.size(); ++k) {
    for (std::size_t other = 0; other < blocks.size(); ++other) {
      across += rises(k, other);
      trend += other > k ? rises(k, other) : 0;
    }
    const auto early = static_cast<double>(k + 1);
    const double score = std::abs(across) / std::sqrt(early * (count - early) * (count + 1) / 3);
    if (score > strongest) std::tie(strongest, split) = std::pair(score, k + 1);
  }
  const double trend_score = std::abs(trend) / std::sqrt(count * (count - 1) * (2 * count + 5) / 18);
  if (!(strongest > 3.1 || trend_score > 2.8)) return std::nullopt;
  const double ratio = mean_loss(blocks.subspan(split)) / mean_loss(blocks.first(split));
  return ratio >= 1.25 || ratio <= 0.8 ? std::optional(ratio) : std::nullopt;
}

}  // namespace freshsim
