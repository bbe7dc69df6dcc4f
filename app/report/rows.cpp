#include "app/report/rows.hpp"

namespace freshsim {

Value to_value(const Row& row) {
  Value out = object({{"estimator", row.estimator}, {"rate", row.rate}});
  if (row.exact)
    out.set({{"exact", row.exact->value},
             {"exact_gain", row.exact->gain},
             {"exact_query_rate", row.exact->query_rate}});
  if (row.bounds) out.set({{"lower_bound", row.bounds->lower}, {"upper_bound", row.bounds->upper}});
  if (row.calibration)
    out.set(
        {{"calibration", row.calibration->value}, {"calibration_half_width", row.calibration->half_width}});
  if (!row.simulated) return out;
  const Row::Simulated& run = *row.simulated;
  out.set({{"estimate", run.value.value},
           {"half_width", run.value.half_width},
           {"gain", run.gain.value},
           {"gain_half_width", run.gain.half_width},
           {"query_rate", run.query_rate.value},
           {"query_rate_half_width", run.query_rate.half_width},
           {"time", run.time},
           {"events", run.events},
           {"stage_transitions", run.stage_transitions},
           {"partial", run.partial}});
  if (const auto& judged = row.judgement) {
    if (const auto& claim = judged->claim) {
      out.set(
          {{"claim", claim->text.empty() ? Value(claim->value) : Value::Spelled{claim->value, claim->text}},
           {"rounding", claim->rounding}});
    }
    out.set({{"difference", judged->difference},
             {"detectable_error", judged->detectable_error},
             {"verdict", verdict_name(judged->verdict)}});
  }
  return out.set({{"reason", row.reason},
                  {"method", method_name(run.method)},
                  {"note", run.note},
                  {"suggested_events", row.suggested_events}});
}

}  // namespace freshsim
