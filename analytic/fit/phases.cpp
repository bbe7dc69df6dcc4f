#include "analytic/fit/phases.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "model/hash.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

using PerPhase = std::array<double, limits::phases>;

/// The method of Baum and Welch. Each pair of states that the log joins has a block of chances, from phase to
/// phase.
class BaumWelch {
 public:
  BaumWelch(const Log& log, const LogCounts& counts, std::size_t phases)
      : log_(log),
        counts_(counts),
        states_(log.names.size()),
        phases_(phases),
        block_of_(states_ * states_),
        exits_(states_ * phases),
        moves_(counts.jumps.size() * phases * phases) {
    std::size_t block = 0;
    for (const auto& entry : counts.jumps)
      block_of_[entry.first.first * states_ + entry.first.second] = phases * phases * block++;
  }

  /// The phases of a state start at means spread over its visits' lengths, each moved by a factor of up to
  /// exp(jitter).
  void start(const std::vector<std::vector<double>>& sorted_lengths, double jitter, Key key) {
    for (std::size_t hidden = 0; hidden < exits_.size(); ++hidden) {
      const std::vector<double>& lengths = sorted_lengths[hidden / phases_];
      const double place = (static_cast<double>(hidden % phases_) + 0.5) / static_cast<double>(phases_);
      const double shift = jitter * (static_cast<double>(key.with(hidden).value() >> 11U) * 0x1p-52 - 1);
      const double mean = std::exp(
          std::lerp(std::log(lengths[lengths.size() / 8]), std::log(lengths.back() * 1.5), place) + shift);
      exits_[hidden] = log_.slotted ? 1 / (1 + mean) : 1 / mean;
    }
    std::fill(moves_.begin(), moves_.end(), 1 / static_cast<double>(phases_));
  }

  /// Returns the log likelihood of the parameters that it has improved on.
  double improve() {
    times_.assign(exits_.size(), 0);
    visits_.assign(exits_.size(), 0);
    flows_.assign(moves_.size(), 0);
    decays_ = exits_;
    for (double& decay : decays_) decay = log_.slotted ? -std::log1p(-std::min(decay, 1 - 1e-15)) : decay;
    double likelihood = 0;
    for (std::size_t stretch = 0; stretch < log_.stretches(); ++stretch) {
      likelihood += forward(log_.path(stretch));
      backward(log_.path(stretch));
    }
    maximise();
    return likelihood;
  }

  [[nodiscard]] PhaseFit result(double likelihood) const {
    PhaseFit fit{phases_, exits_, visits_, {}, likelihood, static_cast<double>(moves_.size())};
    for_each_move([&](std::size_t from, std::size_t to, std::size_t cell) {
      fit.rates.push_back({static_cast<State>(from), static_cast<State>(to), exits_[from] * moves_[cell]});
    });
    return fit;
  }

 private:
  template <class Work>
  void for_each_move(const Work& work) const {
    std::size_t cell = 0;
    for (const auto& entry : counts_.jumps) {
      for (std::size_t pair = 0; pair < phases_ * phases_; ++pair)
        work(entry.first.first * phases_ + pair / phases_, entry.first.second * phases_ + pair % phases_,
             cell++);
    }
  }

  [[nodiscard]] std::size_t block(const Log::Path& path, std::size_t visit) const {
    return block_of_[path.states[visit - 1] * states_ + path.states[visit]];
  }

  /// Fills the law of each visit's phase given the log so far, and the density of its length over the same
  /// scale.
  double forward(const Log::Path& path) {
    const std::size_t count = path.states.size();
    laws_.resize(count * phases_);
    densities_.resize(count * phases_);
    double likelihood = 0;
    for (std::size_t visit = 0; visit < count; ++visit) {
      const std::size_t first = path.states[visit] * phases_;
      const bool ends = visit + 1 < count;
      const double stay = path.lengths[visit] - (log_.slotted && ends ? 1 : 0);
      const double slowest = *std::min_element(&decays_[first], &decays_[first] + phases_);
      double* law = &laws_[visit * phases_];
      double* density = &densities_[visit * phases_];
      double total = 0;
      for (std::size_t to = 0; to < phases_; ++to) {
        double entry = visit == 0 ? 1 / static_cast<double>(phases_) : 0;
        for (std::size_t from = 0; visit > 0 && from < phases_; ++from)
          entry += laws_[(visit - 1) * phases_ + from] * moves_[block(path, visit) + from * phases_ + to];
        density[to] = (ends ? exits_[first + to] : 1) *
                      std::exp(std::max((slowest - decays_[first + to]) * stay, -200.0));
        total += law[to] = entry * density[to];
      }
      for (std::size_t to = 0; to < phases_; ++to) {
        law[to] /= total;
        density[to] /= total;
      }
      likelihood += std::log(total) - slowest * stay;
    }
    return likelihood;
  }

  void backward(const Log::Path& path) {
    PerPhase later;
    later.fill(1);
    for (std::size_t visit = path.states.size(); visit-- > 0;) {
      const std::size_t first = path.states[visit] * phases_;
      for (std::size_t k = 0; k < phases_; ++k) {
        const double chance = laws_[visit * phases_ + k] * later[k];
        visits_[first + k] += chance;
        times_[first + k] += chance * path.lengths[visit];
        later[k] *= densities_[visit * phases_ + k];
      }
      if (visit == 0) break;
      PerPhase earlier{};
      for (std::size_t from = 0, cell = block(path, visit); from < phases_; ++from) {
        for (std::size_t to = 0; to < phases_; ++to, ++cell) {
          const double onward = moves_[cell] * later[to];
          earlier[from] += onward;
          flows_[cell] += laws_[(visit - 1) * phases_ + from] * onward;
        }
      }
      later = earlier;
    }
  }

  /// With several phases, each gets a hundredth of a made-up visit like its state's average one. So none is
  /// cut off, and none that only ends logs lasts for ever.
  void maximise() {
    const double prior = phases_ > 1 ? 0.01 : 0;
    std::vector<double> left(states_);
    for (const auto& [ends, count] : counts_.jumps) left[ends.first] += static_cast<double>(count);
    std::vector<double> exits(exits_.size());
    for_each_move([&](std::size_t from, std::size_t to, std::size_t cell) {
      const auto seen = static_cast<double>(counts_.jumps.at({from / phases_, to / phases_}));
      exits[from] += flows_[cell] += prior * seen / left[from / phases_] / static_cast<double>(phases_);
    });
    for_each_move([&](std::size_t from, std::size_t /*to*/, std::size_t cell) {
      moves_[cell] = flows_[cell] / exits[from];
    });
    for (std::size_t hidden = 0; hidden < exits.size(); ++hidden)
      exits_[hidden] =
          exits[hidden] / (times_[hidden] + prior * counts_.times[hidden / phases_] / left[hidden / phases_]);
  }

  const Log& log_;
  const LogCounts& counts_;
  std::size_t states_;
  std::size_t phases_;
  std::vector<std::size_t> block_of_;
  std::vector<double> exits_;
  std::vector<double> moves_;
  std::vector<double> decays_, laws_, densities_, times_, visits_, flows_;
};

}  // namespace

PhaseFit fit_phases(const Log& log, const LogCounts& counts, std::size_t phases, std::uint64_t seed,
                    const Callbacks& callbacks) {
  // A few thousand lengths of each state are enough to start from.
  std::vector<std::vector<double>> lengths(log.names.size());
  for (std::size_t visit = 0; visit < log.states.size(); ++visit) {
    if (log.lengths[visit] > 0 && lengths[log.states[visit]].size() < 5000)
      lengths[log.states[visit]].push_back(log.lengths[visit]);
  }
  for (std::vector<double>& own : lengths) std::sort(own.begin(), own.end());

  BaumWelch method(log, counts, phases);
  PhaseFit best{.log_likelihood = -INFINITY};
  const auto visits = static_cast<double>(log.states.size());
  const int starts = phases > 1 && visits < 20'000 ? 4 : 1;
  for (int start = 0; start < starts; ++start) {
    method.start(lengths, start == 0 ? 0.05 : 1.5, Key().with(seed).with(start));
    double likelihood = method.improve();
    for (int round = 0; round < (phases == 1 ? 1 : starts > 1 ? 400 : 150); ++round) {
      callbacks.stop_if_interrupted();
      const double before = std::exchange(likelihood, method.improve());
      if (round > 10 && likelihood - before < 1e-6 * visits) break;
    }
    if (likelihood > best.log_likelihood) best = method.result(likelihood);
  }
  return best;
}

}  // namespace freshsim::analytic
