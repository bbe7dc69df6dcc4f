#include "sim/gpu/lanes.hpp"

#include <chrono>
#include <set>
#include <utility>

#include "model/error.hpp"

namespace freshsim::sim::gpu {
namespace {

/// A launch takes about this long at most, so that Ctrl-C is heard, and a display's watchdog is not woken.
constexpr std::chrono::milliseconds launch_time(40);

template <class T>
std::size_t words_in(const std::vector<T>& array) {
  static_assert(alignof(T) <= sizeof(std::uint64_t));
  return (array.size() * sizeof(T) + 7) / 8;
}

/// A view of a table whose arrays follow one another from `base` on.
TableView view_from(const WalkTable& table, const void* base) {
  const auto* next = static_cast<const std::uint64_t*>(base);
  return view_of(table, [&]<class T>(const std::vector<T>& array) {
    return reinterpret_cast<const T*>(std::exchange(next, next + words_in(array)));
  });
}

}  // namespace

Lanes::Lanes(const WalkTable& table, Entry entry_to, std::uint64_t stagger)
    : entry_to_(std::move(entry_to)), stagger_(stagger) {
  view_of(table, [&](const auto& array) {
    const std::size_t first = table_.size();
    table_.resize(first + words_in(array));
    std::ranges::copy(std::as_bytes(std::span(array)), reinterpret_cast<std::byte*>(table_.data() + first));
    return array.data();
  });
  const std::size_t bytes = table_.size() * sizeof table_[0];
  table_there_ = device_.allocate(bytes);
  device_.copy(table_there_.get(), table_.data(), bytes);
  job_ = {view_from(table, table_there_.get()), table_there_.get(), bytes, table.ages, table.has_timers};
  on_processor_ = {view_from(table, table_.data()), nullptr, bytes, table.ages, table.has_timers};
}

Lane Lanes::lane_from(State start, Key key) const {
  Lane lane{Xoshiro(key)};
  enter<Shape<WalkTable::most_ages, true, 0>>(on_processor_.view, lane.at, entry_to_(start), lane.bits);
  lane.head_start = lane.bits() % stagger_;
  return lane;
}

void Lanes::add_block(const PerLane<State>& starts, Key key) {
  for (std::size_t lane = 0; lane < block_lanes; ++lane)
    unsent_.push_back(lane_from(starts[lane], key.with(lane)));
}

void Lanes::send(std::span<const Lane> lanes) {
  lanes_there_ = device_.allocate(lanes.size_bytes());
  sums_there_ = device_.allocate(lanes.size() * job_.sums_in_lane() * sizeof(double));
  job_.lanes = reinterpret_cast<Lane*>(lanes_there_.get());
  job_.sums = reinterpret_cast<double*>(sums_there_.get());
  job_.count = static_cast<std::uint32_t>(lanes.size());
  device_.copy(job_.lanes, lanes.data(), lanes.size_bytes());
  device_.clear(job_.sums, job_.count * job_.sums_in_lane() * sizeof(double));
}

std::vector<double> Lanes::fetch_sums() const {
  std::vector<double> sums(job_.count * job_.sums_in_lane());
  device_.copy(sums.data(), job_.sums, sums.size() * sizeof(double));
  device_.clear(job_.sums, sums.size() * sizeof(double));
  return sums;
}

std::vector<double> Lanes::try_on_processor(std::vector<Lane> lanes, std::uint64_t steps) const {
  Job job = on_processor_;
  std::vector<double> sums(lanes.size() * job.sums_in_lane());
  job.lanes = lanes.data();
  job.sums = sums.data();
  job.steps = steps;
  with_shape<0>(job.ages, job.has_timers, [&]<class Of>(Of) {
    for (std::size_t lane = 0; lane < lanes.size(); ++lane) walk_lane<Of>(job, job.view, lane);
  });
  return sums;
}

// The two round a logarithm and a sum differently. That moves no path, but for once in some 1e15 steps.
void Lanes::check_device() {
  static std::mutex mutex;
  static std::set<std::pair<std::size_t, int>> checked;  // Kernels, each with the order of size of a table.
  const std::lock_guard lock(mutex);
  const std::pair kind(job_.kernel(), static_cast<int>(std::bit_width(job_.table_bytes)));
  if (checked.contains(kind)) return;
  std::vector<Lane> lanes(unsent_.begin(),
                          unsent_.begin() + std::min<std::ptrdiff_t>(std::ssize(unsent_), 512));
  for (Lane& lane : lanes) lane.head_start %= 16;
  send(lanes);
  job_.steps = 128;
  device_.run(job_);
  const std::vector<double> found = fetch_sums();
  const std::vector<double> expected = try_on_processor(lanes, job_.steps);
  std::vector<double> sizes(job_.sums_in_lane());
  for (std::size_t k = 0; k < found.size(); ++k)
    sizes[k % sizes.size()] = std::max(sizes[k % sizes.size()], std::abs(expected[k]));
  for (std::size_t k = 0; k < found.size(); ++k) {
    if (std::abs(found[k] - expected[k]) <= 1e-10 * sizes[k % sizes.size()]) continue;
    throw std::runtime_error(
        fmt::format("the GPU does not repeat a short run of the processor: it gives {} for {}; check the "
                    "device and its driver, or leave out --engine",
                    found[k], expected[k]));
  }
  checked.insert(kind);
}

void Lanes::run(std::uint64_t steps, std::span<Tally> tallies, std::span<Trail> /*trails*/,
                const Callbacks& callbacks) {
  if (!unsent_.empty()) {
    check_device();
    send(std::exchange(unsent_, {}));
  }
  for (std::uint64_t left = table_steps(steps); left > 0; left -= job_.steps) {
    if (callbacks.interrupted()) return;
    job_.steps = std::min(left, steps_in_launch_);
    const auto start = std::chrono::steady_clock::now();
    device_.run(job_);
    const auto taken = std::chrono::steady_clock::now() - start;
    if (2 * taken < launch_time && job_.steps == steps_in_launch_) steps_in_launch_ *= 2;
    if (taken > 2 * launch_time && steps_in_launch_ > 256) steps_in_launch_ /= 2;
  }
  const std::vector<double> sums = fetch_sums();
  for (std::size_t lane = 0; lane < job_.count; ++lane) {
    const std::span own = std::span(sums).subspan(lane * job_.sums_in_lane(), job_.sums_in_lane());
    Tally& tally = tallies[lane / block_lanes];
    tally.time[lane % block_lanes] += own[0];
    add_to(tally, lane % block_lanes, own.subspan(1, job_.ages), own.subspan(1 + job_.ages), steps);
  }
}

void Lanes::add_to(Tally& tally, std::size_t lane, std::span<const double> /*ages*/,
                   std::span<const double> earned, std::uint64_t /*steps*/) const {
  for (std::size_t quantity = 0; quantity < tally.scores.size(); ++quantity)
    tally.scores[quantity][lane] += earned[quantity];
}

}  // namespace freshsim::sim::gpu
