#include "analytic/estimators/map_scan.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "analytic/markov/numerics.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// A rival must lead by this share of the row's size. Less is rounding noise.
constexpr double margin_share = 1e-13;

/// How far a polynomial can be from its mean term.
double swing(const Polynomial& f) {
  double sum = 0;
  for (std::size_t k = 1; k < f.size(); ++k) sum += std::abs(f[k]);
  return sum;
}

/// A bound on |f''|.
double bend(const Polynomial& f) {
  double sum = 0;
  for (std::size_t k = 2; k < f.size(); ++k)
    sum += std::abs(f[k]) * static_cast<double>(k * k * (k * k - 1)) / 3;
  return sum;
}

/// The first place in [a, b] where `f` is above zero.
std::optional<double> first_rise(const Polynomial& f, double most_bend, double a, double b) {
  const double at_a = evaluate(f, a);
  const double at_b = evaluate(f, b);
  if (at_a > 0) return a;
  const double reach = most_bend * (b - a) * (b - a);
  if (std::max(at_a, at_b) + reach / 8 <= 0) return std::nullopt;
  if (std::abs(at_b - at_a) >= reach || b - a < 1e-9) {  // Monotone.
    if (at_b <= 0) return std::nullopt;
    return find_root([&](double x) { return evaluate(f, x); }, a, b);
  }
  const auto early = first_rise(f, most_bend, a, (a + b) / 2);
  return early ? early : first_rise(f, most_bend, (a + b) / 2, b);
}

}  // namespace

MapScan::MapScan(const Forecast& forecast, State observed)
    : forecast_(&forecast),
      pieces_(forecast, forecast.start(observed)),
      found_{{}, {forecast.first_choice(observed)}} {}

bool MapScan::is_finished() const {
  const Equilibrium& equilibrium = forecast_->limit();
  if (!equilibrium.has_unique_mode()) return pieces_.distance() < 1e-13;
  return found_.values.back() == equilibrium.mode && pieces_.distance() < equilibrium.lead;
}

Schedule MapScan::schedule(double horizon, std::size_t switches, const Callbacks& callbacks) {
  // One switch to spare, because the last one found may still merge with the next.
  while (!is_finished() && pieces_.time() < horizon && found_.times.size() <= switches) {
    callbacks.stop_if_interrupted();
    if (forecast_->is_slotted()) {
      scan_slot();
    } else {
      scan(pieces_.next());
    }
    if (found_.times.size() > limits::stages) {
      throw AccuracyError(fmt::format(
          "the MAP estimate switches more than {} times; use a higher query rate, or pmap:stages=K",
          limits::stages));
    }
  }
  const auto within =
      std::lower_bound(found_.times.begin(), found_.times.end(), horizon) - found_.times.begin();
  Schedule result = found_;
  result.times.resize(std::min(static_cast<std::size_t>(within), switches));
  result.values.resize(result.times.size() + 1);
  return result;
}

void MapScan::scan_slot() {
  const double age = pieces_.time();
  const double margin = margin_share * pieces_.distance();
  Row row = pieces_.next_slot();
  for (Index k = 0; k < row.size(); ++k) row[k] += forecast_->limit().below_mode[k];
  const double enough = row.maxCoeff() - margin;
  Index best = row.size() - 1;
  while (row[best] < enough) --best;
  found_.switch_to(static_cast<State>(best), age);
}

void MapScan::scan(const Piece& piece) {
  const Equilibrium& equilibrium = forecast_->limit();
  const double margin = margin_share * forecast_->distance(piece.first);
  const auto size = static_cast<State>(equilibrium.law.size());
  for (double x = -1;;) {
    std::optional<State> winner;
    double earliest = 1;
    const Row greatest_leads = piece.greatest_leads(found_.values.back(), equilibrium);
    for (State rival = 0; rival < size; ++rival) {
      if (greatest_leads[rival] <= margin) continue;
      Polynomial lead = piece.difference(rival, found_.values.back(), equilibrium);
      lead[0] -= margin;
      if (const auto rise = first_rise(lead, bend(lead), x, earliest)) {
        earliest = *rise;
        winner = rival;
      }
    }
    if (!winner) return;
    // Of states that run level through the whole piece, the last is taken.
    for (State twin = size - 1; twin > *winner; --twin) {
      const Polynomial gap = piece.difference(twin, *winner, equilibrium);
      if (std::abs(gap[0]) + swing(gap) < margin / 2) winner = twin;
    }
    switch_at(piece, earliest, *winner);
    x = std::min(1.0, earliest + 1e-12);
  }
}

void MapScan::switch_at(const Piece& piece, double x, State rival) {
  const State leader = found_.values.back();
  const Equilibrium& equilibrium = forecast_->limit();
  const Polynomial lead = piece.difference(rival, leader, equilibrium);
  constexpr double nudge = 1e-4;
  const double slope = (evaluate(lead, x + nudge) - evaluate(lead, x - nudge)) / (nudge * piece.length);

  // One Newton step on the row itself removes the margin and the error of interpolation.
  double time = piece.time_at(x);
  Forecast::Cursor cursor = piece.first;
  forecast_->advance(cursor, time - piece.start);
  const Row row = forecast_->deviation(cursor);
  const double excess =
      (equilibrium.below_mode[rival] - equilibrium.below_mode[leader]) + (row[rival] - row[leader]);
  const bool clean = std::abs(excess) < 1e-2 * slope * piece.length;
  if (clean) time -= excess / slope;
  const double noise =
      1e-15 * (std::abs(row[rival]) + std::abs(row[leader])) + 1e-18 * equilibrium.law[rival];
  uncertainty_ = clean ? noise / slope : piece.length;

  // Where three states meet, rounding would leave a stage of no real length.
  if (!found_.times.empty() && time - found_.times.back() < 1e-10 * time) time = found_.times.back();
  // Estimates that are tied at the age of zero part at once.
  found_.switch_to(rival, time < 1e-10 * forecast_->base_step() && found_.times.empty() ? 0 : time);
}

}  // namespace freshsim::analytic
