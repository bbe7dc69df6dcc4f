#include "analytic/fit/plain_fit.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim::analytic {

LogCounts::LogCounts(const Log& log) : times(log.names.size()) {
  const std::size_t size = times.size();
  std::vector<std::size_t> table(size * size);
  for (std::size_t stretch = 0; stretch < log.stretches(); ++stretch) {
    const Log::Path path = log.path(stretch);
    for (std::size_t k = 0; k < path.states.size(); ++k) {
      times[path.states[k]] += path.lengths[k];
      if (k > 0 && path.states[k] != path.states[k - 1]) ++table[path.states[k - 1] * size + path.states[k]];
    }
  }
  for (std::size_t cell = 0; cell < table.size(); ++cell) {
    if (table[cell] > 0) jumps[{cell / size, cell % size}] = table[cell];
  }
}

std::vector<Transition> LogCounts::rates() const {
  std::vector<Transition> edges;
  edges.reserve(jumps.size());
  for (const auto& [ends, count] : jumps)
    edges.push_back({ends.first, ends.second, static_cast<double>(count) / times[ends.first]});
  return edges;
}

std::vector<State> recurrent_states(const Log& log, const LogCounts& counts) {
  const RateGraph graph(log.names.size(), counts.rates());
  for (State state = 0; state < graph.size(); ++state) {
    if (graph.jumps(state).empty())
      refuse(
          "the state {} is never left, so the log does not say how long it lasts; end the log before it, or "
          "record for longer",
          in_quotes(log.names[state]));
  }
  const auto& classes = graph.closed_classes();
  if (classes.size() > 1) {
    refuse(
        "the log never leads from the state {} to {}, or back, so no one chain fits it; fit each group of "
        "units on its own",
        in_quotes(log.names[classes[0][0]]), in_quotes(log.names[classes[1][0]]));
  }
  return classes.front();
}

RateInterval rate_interval(double jumps, double time, bool slotted, double confidence) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double tail = (1 - confidence) / 2;
  if (!slotted)
    return {boost::math::gamma_p_inv(jumps, tail, Policy()) / time,
            boost::math::gamma_q_inv(jumps + 1, tail, Policy()) / time};
  return {boost::math::ibeta_inv(jumps, time - jumps + 1, tail, Policy()),
          jumps >= time ? 1 : boost::math::ibetac_inv(jumps + 1, time - jumps, tail, Policy())};
}

}  // namespace freshsim::analytic
