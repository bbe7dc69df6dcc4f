#include "analytic/markov/absorption.hpp"

#include <algorithm>
#include <queue>

#include "model/error.hpp"

namespace freshsim::analytic {

Absorption::Absorption(std::span<const Transition> moves, std::vector<double> leaks) {
  const std::size_t size = leaks.size();
  std::vector<std::vector<Jump>> rows(size);
  std::vector<std::vector<State>> sources(size);
  const RateGraph graph(size, moves);
  for (const Transition& move : graph.transitions()) {
    rows[move.from].push_back({move.to, move.rate});
    sources[move.to].push_back(move.from);
  }
  const auto fill_of = [&](State state) { return rows[state].size() * sources[state].size(); };
  std::priority_queue<std::pair<std::size_t, State>, std::vector<std::pair<std::size_t, State>>,
                      std::greater<>>
      queue;
  for (State state = 0; state < size; ++state) queue.emplace(fill_of(state), state);

  std::vector<bool> is_gone(size);
  std::vector<std::size_t> place(size, SIZE_MAX);
  while (!queue.empty()) {
    const auto [fill, state] = queue.top();
    queue.pop();
    std::erase_if(sources[state], [&](State source) { return is_gone[source]; });
    if (fill_of(state) > fill + fill / 4) {
      queue.emplace(fill_of(state), state);
      continue;
    }
    is_gone[state] = true;
    Pivot& pivot = pivots_.emplace_back(Pivot{state, leaks[state], std::move(rows[state]), {}});
    for (const Jump& jump : pivot.onward) pivot.exit += jump.rate;
    if (!(pivot.exit > 0)) throw AccuracyError("source and monitor can stay out of step for good");
    for (Jump& jump : pivot.onward) jump.rate /= pivot.exit;
    for (const State source : sources[state]) {
      std::vector<Jump>& row = rows[source];
      const auto into = std::ranges::find(row, pivot.state, &Jump::to);
      const double rate = into->rate;
      *into = row.back();
      row.pop_back();
      pivot.from.push_back({source, rate});
      leaks[source] += rate * leaks[state] / pivot.exit;
      for (std::size_t k = 0; k < row.size(); ++k) place[row[k].to] = k;
      for (const Jump& jump : pivot.onward) {
        if (place[jump.to] != SIZE_MAX) {
          row[place[jump.to]].rate += rate * jump.rate;
        } else if (jump.to != source) {
          row.push_back({jump.to, rate * jump.rate});
          sources[jump.to].push_back(source);
        }
      }
      for (const Jump& jump : row) place[jump.to] = SIZE_MAX;
    }
  }
}

Matrix Absorption::solve(Matrix sides) const {
  for (const Pivot& pivot : pivots_) {
    sides.row(pivot.state) /= pivot.exit;
    for (const Jump& source : pivot.from) sides.row(source.to) += source.rate * sides.row(pivot.state);
  }
  for (std::size_t k = pivots_.size(); k-- > 0;) {
    const Pivot& pivot = pivots_[k];
    for (const Jump& jump : pivot.onward) sides.row(pivot.state) += jump.rate * sides.row(jump.to);
  }
  return sides;
}

}  // namespace freshsim::analytic
