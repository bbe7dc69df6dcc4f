#include "analytic/formulas/sample_scores.hpp"

#include <algorithm>
#include <cmath>

#include <numeric>
#include "analytic/markov/uniformised.hpp"

namespace freshsim::analytic {
namespace {

/// The mean of a falling function of the age that changes on no scale shorter than `shortest`. Gauss rules
/// over ages a quarter apart also follow a stay of a thousand phases, which ends within 3% of its mean.
double mean_of_survival(const AgeLaw& law, double shortest, const Function& survival) {
  double sum = 0;
  for (double age = law.knots.front(), left = 1; law.tail && age < law.horizon() && left > 1e-16; ++age)
    sum += law.density(age) * (left = survival(age));
  if (law.tail) return sum;
  for (double from = law.knots.front(); from < law.horizon() && survival(from) > 1e-16;) {
    const double to = std::min(*std::upper_bound(law.knots.begin(), law.knots.end(), from),
                               from + std::max(shortest, from / 4));
    sum += gauss_integral([&](double age) { return law.density(age) * survival(age); }, from, to);
    from = to;
  }
  return sum;
}

/// The chance that the label has changed by an age after a sample, or that it has not.
class LabelChange {
 public:
  LabelChange(Analysis& source, std::optional<State> start)
      : chain_(source.chain()),
        law_(start ? Row(Row::Unit(chain_.size(), *start))
                   : Row(Eigen::Map<const Row>(source.by_state().law.data(), chain_.size()))),
        first_(start.value_or(0)),
        last_(start ? *start + 1 : chain_.size()) {
    if (!chain_.has_labels()) return;
    Inflows<double>& within = within_.emplace(inflows_of<double>(chain_));
    for (State to = 0; to < chain_.size(); ++to) {
      for (std::size_t k = within.first[to]; k < within.first[to + 1]; ++k)
        within.entries[k].rate *= chain_.label(within.entries[k].from) == chain_.label(to) ? 1 : 0;
    }
    survivors_.emplace(
        within, chain_.is_discrete(), law_, [](Row& row) -> Row { return Row::Constant(1, row.sum()); },
        source.callbacks());
  }

  double chance(bool changed, double age) {
    if (survivors_) return changed ? 1 - survivors_->at(age)[0] : survivors_->at(age)[0];
    double sum = 0;
    for (State state = first_; state < last_; ++state) {
      const double exit = chain_.exit_rate(state);
      const double log_stays = age == 0 ? 0
                                        : age * (!chain_.is_discrete()    ? -exit
                                                 : chain_.stay(state) > 0 ? std::log1p(-exit)
                                                                          : -INFINITY);
      sum += law_[state] * (changed ? -std::expm1(log_stays) : std::exp(log_stays));
    }
    return sum;
  }

 private:
  const Chain& chain_;
  Row law_;
  State first_, last_;
  std::optional<Inflows<double>> within_;
  std::optional<RowPowers> survivors_;
};

}  // namespace

double unchanged_share(Analysis& source, const AgeLaw& law, std::optional<State> start) {
  LabelChange change(source, start);
  return mean_of_survival(law, 1 / source.chain().largest_exit_rate(),
                          [&](double age) { return change.chance(false, age); });
}

// At the age a its mean is the integral up to a of the chance of a change.
double mean_synchronisation_age(Analysis& source, const AgeLaw& law, std::optional<State> start) {
  LabelChange change(source, start);
  bool is_certain = false;
  const Function changed = [&](double age) { return is_certain ? 1 : change.chance(true, age); };
  const double shortest = 1 / source.chain().largest_exit_rate();
  double sum = 0;
  double so_far = 0;
  for (double from = 0; from < law.horizon();) {
    is_certain = is_certain || change.chance(false, from) < 1e-16;
    if (law.tail) {
      sum += law.at(from) * (so_far += changed(from));
      ++from;
      continue;
    }
    const double to = std::min(*std::upper_bound(law.knots.begin(), law.knots.end(), from),
                               from + std::max(shortest, from / 4));
    sum += gauss_integral(
        [&](double age) { return law.at(age) * (so_far + gauss_integral(changed, from, age)); }, from, to);
    so_far += gauss_integral(changed, from, to);
    from = to;
  }
  return sum;
}

std::vector<std::array<double, 2>> unchanged_shares(Analysis& source, double mu) {
  const Chain& chain = source.chain();
  Eigen::MatrixX2d ends(chain.size(), 2);
  for (State state = 0; state < chain.size(); ++state) {
    ends.row(state) << 1, 0;
    for (const Jump& jump : chain.jumps(state))
      ends(state, 1) += chain.label(state) == chain.label(jump.to) ? 0 : jump.rate / mu;
  }
  const Column leaks = ends.rowwise().sum();
  if (chain.has_labels()) {
    Matrix rates = source.dynamics().rates() / mu;
    for (const Transition& edge : chain.transitions())
      rates(edge.from, edge.to) *= chain.label(edge.from) == chain.label(edge.to) ? 1 : 0;
    ends = occupation(rates, leaks) * ends;
  } else {
    ends.array().colwise() /= leaks.array();
  }
  std::vector<std::array<double, 2>> shares;
  for (State state = 0; state < chain.size(); ++state) shares.push_back({ends(state, 0), ends(state, 1)});
  return shares;
}

double mean_age(const AgeLaw& law) {
  if (law.tail) return static_cast<double>(std::accumulate(law.tail->begin() + 1, law.tail->end(), 0.0));
  double sum = 0;
  for (std::size_t k = 1; k < law.knots.size(); ++k)
    sum += gauss_integral([&](double age) { return age * law.density(age); }, law.knots[k - 1], law.knots[k]);
  return sum;
}

}  // namespace freshsim::analytic
