#pragma once

#include "model/plan.hpp"
#include "model/scenario.hpp"

// The textbook formulas in 100-digit arithmetic: plain elimination, and Taylor series with squaring.
namespace freshsim::test::oracle {

std::vector<double> stationary(const Chain& chain);

/// How far P_(start, state)(time) is below the largest entry of its row.
double shortfall(const Chain& chain, State start, State state, double time);

struct Values {
  double mbf;
  double query_rate;
};
Values values(const Chain& chain, const QueryPolicy& policy, const Plan& plan);

/// Any score of `me`, for a monitor that waits for replies and loses none. Shapes are whole or halves.
double waiting_score(const Chain& chain, const Scenario& scenario);

}  // namespace freshsim::test::oracle
