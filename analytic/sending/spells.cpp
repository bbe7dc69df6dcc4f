#include "analytic/sending/spells.hpp"

#include <algorithm>
#include <set>

#include "analytic/flow/dense_sums.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

/// Of a series over a span that holds so many jumps.
std::size_t terms_for(double jumps, unsigned power) {
  std::size_t terms = 1;
  for (double size = 1; size > 1e-17; ++terms) size *= 2 * jumps / static_cast<double>(terms);
  return terms + power + 1;
}

double binomial(unsigned n, unsigned k) { return k == 0 ? 1 : binomial(n - 1, k - 1) * n / k; }

void add_row(Matrix& into, State to, double factor, const Matrix& from, State row) {
  double* __restrict sum = &into(to, 0);
  const double* __restrict part = from.data() + row * from.cols();
  for (Index k = 0; k < from.cols(); ++k) sum[k] += factor * part[k];
}

/// Whether no entry is larger than the limit of its column.
bool is_within(const Matrix& values, const Row& limits) {
  for (Index node = 0; node < values.rows(); ++node) {
    if ((values.row(node).cwiseAbs() - limits).maxCoeff() > 0) return false;
  }
  return true;
}

void copy_row(Matrix& values, State from, State to) {
  if (values.cols() == 1) {
    values(to, 0) = values(from, 0);
  } else {
    std::copy_n(&values(from, 0), values.cols(), &values(to, 0));
  }
}

}  // namespace

SendingRule rule_of(const SenderProcess& process, const Thresholds& thresholds) {
  SendingRule rule;
  for (const SenderProcess::Choice& choice : process.choices) {
    const double time = choice.waits ? thresholds.at(choice.truth, choice.sample) : 0;
    rule.emplace_back(std::isfinite(time) ? 1 : 0, process.slotted ? std::round(time) : time);
  }
  return rule;
}

double Spells::work(double moves, double fastest, bool slotted, double time, std::size_t changes) {
  return moves * (30 + (slotted ? time : 14 * fastest * time + 12 * static_cast<double>(changes)));
}

double Spells::penalty_at(double time) const {
  return process_.penalty ? process_.penalty->penalty(time) : 1;
}

void Spells::gather(const Layer& layer, State timed, double cost, double time, Matrix& into) const {
  for (std::size_t k = 0; k < layer.weights.size(); ++k) {
    const Weights& of = layer.weights[k];
    into(timed, static_cast<Index>(k)) +=
        of.cost * process_.timed_nodes[timed].cost * cost +
        (of.timed_nodes.empty() || of.timed_nodes[timed] ? of.time * time : 0);
  }
}

// In continuous time, whoever waits at a node where the choice is to send does so at once.
void Spells::choose(const Layer& layer, bool with_messages, Matrix& values) const {
  auto node = static_cast<State>(process_.timed_nodes.size());
  for (std::size_t k = 0; k < process_.choices.size(); ++k, ++node) {
    const SenderProcess::Choice& choice = process_.choices[k];
    if (!layer.sending[k]) {
      copy_row(values, choice.waits.value(), node);
      continue;
    }
    multiply_sparse_row({choice.sends, choice.sends.front().to, 0, 1}, values, &values(node, 0));
    for (std::size_t column = 0; with_messages && column < layer.weights.size(); ++column)
      values(node, static_cast<Index>(column)) += layer.weights[column].messages * choice.messages;
    if (!process_.slotted && choice.waits) copy_row(values, node, *choice.waits);
  }
}

double Spells::value_of_sending(const Layer& layer, std::size_t choice, const Matrix& values,
                                bool with_messages) const {
  double value = with_messages ? layer.weights[0].messages * process_.choices[choice].messages : 0;
  for (const Jump& jump : process_.choices[choice].sends) value += jump.rate * values(jump.to, 0);
  return value;
}

Matrix Spells::from_nodes_in_step(const Layer& layer) const {
  Matrix rows = Matrix::Zero(process_.in_step, layer.values.cols());
  for (State node = 0; node < process_.in_step; ++node) {
    gather(layer, node, 1, 1, rows);
    for (const Jump& jump : process_.timed_nodes[node].moves) {
      if (jump.to != node) add_row(rows, node, jump.rate, layer.values, jump.to);
    }
    rows.row(node) /= process_.timed_nodes[node].exit;
  }
  return rows;
}

const Absorption& Spells::absorption(const Sending& sending) {
  if (absorption_ && sending == solved_for_) return *absorption_;
  std::vector<Transition> moves;
  std::vector<double> leaks(process_.size());
  std::fill_n(leaks.begin(), process_.in_step, 1);
  State node = process_.in_step;
  for (; node < process_.timed_nodes.size(); ++node) {
    for (const Jump& jump : process_.timed_nodes[node].moves) moves.push_back({node, jump.to, jump.rate});
    leaks[node] = leak_ * process_.timed_nodes[node].exit;
  }
  for (std::size_t k = 0; k < sending.size(); ++k, ++node) {
    if (!sending[k]) moves.push_back({node, process_.choices[k].waits.value(), 1});
    for (const Jump& jump : process_.choices[k].sends)
      moves.push_back({node, jump.to, sending[k] ? jump.rate : 0});
  }
  absorption_.reset();
  solved_for_ = sending;
  return absorption_.emplace(moves, std::move(leaks));
}

// With U_j the mean of the weight times t^j, added up over the rest t of the spell, the cost is the binomial
// series of (time + t)^K. This is all of it but the first term.
Matrix Spells::later_moments(const Layer& layer) {
  const unsigned power = process_.penalty.value().power;
  const double time = layer.time + (process_.slotted ? 1 : 0);
  Matrix weights = Matrix::Zero(process_.size(), 1);
  for (State node = process_.in_step; node < process_.timed_nodes.size(); ++node)
    weights(node, 0) = process_.timed_nodes[node].cost;
  std::vector<Matrix> moments{absorption(layer.sending).solve(weights)};
  Matrix sum = 0 * weights;
  for (unsigned j = 1; j <= power; ++j) {
    Matrix lower = j * moments[j - 1];
    for (unsigned i = 0; process_.slotted && i + 1 < j; ++i) lower += binomial(j, i) * moments[i];
    Matrix side = 0 * weights;
    for (State node = process_.in_step; node < process_.timed_nodes.size(); ++node) {
      if (!process_.slotted) side(node, 0) = lower(node, 0);
      for (const Jump& jump : process_.timed_nodes[node].moves)
        side(node, 0) += process_.slotted ? jump.rate * lower(jump.to, 0) : 0;
    }
    moments.push_back(absorption(layer.sending).solve(std::move(side)));
    sum += binomial(power, j) * std::pow(time, power - j) * moments[j];
  }
  return sum;
}

/// Finds the values where the choices stay as they are for good. Those of the nodes in step are given.
void Spells::settle(Layer& layer, bool keeps_growing) {
  Matrix& sides = layer.values;
  sides.bottomRows(process_.size() - process_.in_step).setZero();
  const bool has_deadline = process_.penalty && process_.penalty->deadline;
  const double cost = has_deadline ? 1 : penalty_at(layer.time + (process_.slotted ? 1 : 0));
  State node = process_.in_step;
  for (; node < process_.timed_nodes.size(); ++node) gather(layer, node, cost, 1, sides);
  for (std::size_t k = 0; k < layer.sending.size(); ++k, ++node) {
    for (std::size_t column = 0; layer.sending[k] && column < layer.weights.size(); ++column)
      sides(node, static_cast<Index>(column)) = layer.weights[column].messages * process_.choices[k].messages;
  }
  sides = absorption(layer.sending).solve(std::move(sides));
  if (keeps_growing && process_.penalty && !has_deadline) sides.col(0) += later_moments(layer);
}

// A layer's choices are made at its time out of step, and its timed_nodes are scored with an AoII of one
// more.
void Spells::step_slot(Layer& layer) const {
  Matrix& earlier = layer.term(0) = layer.values;
  const double cost = penalty_at(layer.time--);
  for (State node = process_.in_step; node < process_.timed_nodes.size(); ++node) {
    multiply_sparse_row({process_.timed_nodes[node].moves, node, 0, 1}, layer.values, &earlier(node, 0));
    gather(layer, node, cost, 1, earlier);
  }
  layer.values.swap(earlier);
}

std::span<const Matrix> Spells::series(Layer& layer, double span, Matrix* savings) const {
  const bool is_power = process_.penalty && !process_.penalty->deadline;
  const unsigned power = is_power ? process_.penalty->power : 0;
  const std::size_t count = terms_for(process_.fastest * span, power);
  layer.term(count);
  std::vector<Matrix>& terms = layer.terms;
  terms[0] = layer.values;
  Row negligible = Row::Zero(layer.values.cols());
  for (Index node = 0; leak_ > 0 && node < layer.values.rows(); ++node)
    negligible = negligible.cwiseMax(1e-13 * layer.values.row(node).cwiseAbs());
  if (savings != nullptr)
    *savings = Matrix::Zero(static_cast<Index>(process_.choices.size()), static_cast<Index>(count));
  Row begun(layer.values.cols());
  for (unsigned k = 0; k + 1 < count; ++k) {
    double cost = k == 0 ? penalty_at(layer.time - span / 2) : 0;
    if (is_power)
      cost = k > power ? 0 : binomial(power, k) * std::pow(layer.time, power - k) * std::pow(-span, k);
    Matrix& next = terms[k + 1];
    next.resizeLike(layer.values);
    next.topRows(process_.in_step).setZero();
    const double factor = span / (k + 1);
    for (const auto& [first, end, shared] : process_.groups) {
      const std::span<const Jump> common = std::span(process_.timed_nodes[first].moves).first(shared);
      if (shared > 0) multiply_sparse_row({common, first, 0, 1}, terms[k], begun.data());
      for (State node = first; node < end; ++node) {
        const SenderProcess::TimedNode& timed = process_.timed_nodes[node];
        multiply_sparse_row({std::span(timed.moves).subspan(shared), node, -timed.exit, factor,
                             shared > 0 ? begun.data() : nullptr},
                            terms[k], &next(node, 0));
        if (k <= power) gather(layer, node, factor * cost, k == 0 ? factor : 0, next);
      }
    }
    // One who sends compares with waiting a moment longer, and one who waits with sending now.
    for (std::size_t c = 0; savings != nullptr && c < process_.choices.size(); ++c) {
      const State waits = process_.choices[c].waits.value();
      (*savings)(static_cast<Index>(c), k) =
          layer.sending[c] ? (value_of_sending(layer, c, next, false) - next(waits, 0)) * (k + 1) /
                                 (span * process_.fastest)
                           : terms[k](waits, 0) - value_of_sending(layer, c, terms[k], k == 0);
    }
    choose(layer, false, next);
    // A search needs no digits of the tiniest chances, and the values are smooth away from a change of
    // choice.
    if (leak_ > 0 && k > power && is_within(next, negligible)) return {terms.data(), k + 2};
  }
  return {terms.data(), count};
}

void Spells::descend(Layer& layer, double time) const {
  while (layer.time > time) {
    callbacks_.stop_if_interrupted();
    if (process_.slotted) {
      step_slot(layer);
      choose(layer, true, layer.values);
      continue;
    }
    const double steps = std::ceil((layer.time - time) * process_.fastest / jumps_in_step);
    const double span = (layer.time - time) / steps;
    const std::span<const Matrix> terms = series(layer, span, nullptr);
    constexpr double one = 1;
    for (const Matrix& term : terms.subspan(1))
      add_weighted_rows(&one, 1, term.data(), term.size(), layer.values.data());
    layer.time = steps <= 1 ? time : layer.time - span;
  }
}

Matrix Spells::cycles(const SendingRule& rule) {
  return from_nodes_in_step(first_layer(rule, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, true));
}

Column Spells::remaining(const SendingRule& rule) { return first_layer(rule, {{0, 1, 0}}, false).values; }

Matrix Spells::gathered(const SendingRule& rule, std::vector<Weights> columns) {
  return from_nodes_in_step(first_layer(rule, std::move(columns), false));
}

Spells::Layer Spells::first_layer(const SendingRule& rule, std::vector<Weights> weights, bool endings) {
  std::set<double, std::greater<>> times{0};
  for (const std::vector<double>& turns : rule) times.insert(turns.begin(), turns.end());
  if (process_.penalty && process_.penalty->deadline)
    times.insert(process_.slotted ? std::floor(*process_.penalty->deadline) : *process_.penalty->deadline);
  const Index weighted = std::ssize(weights);
  Layer layer{std::move(weights), Matrix::Zero(process_.size(), weighted + (endings ? process_.in_step : 0)),
              Sending(rule.size()), *times.begin()};
  if (endings) layer.values.topRightCorner(process_.in_step, process_.in_step).setIdentity();
  const auto sending_at = [&](double time) {
    Sending sending;
    for (const std::vector<double>& turns : rule)
      sending.push_back((std::ranges::upper_bound(turns, time) - turns.begin()) % 2 == 1);
    return sending;
  };
  layer.sending = sending_at(layer.time);
  settle(layer, layer.weights[0].cost != 0);

  // So many columns at a time stay in the cache, and leave work for other threads. Whole vectors are
  // quickest.
  constexpr Index columns = 24;
  for_each_in_parallel((layer.values.cols() + columns - 1) / columns, [&](std::size_t index) {
    const Index first = static_cast<Index>(index) * columns;
    const Index count = std::min(columns, layer.values.cols() - first);
    Layer part{{layer.weights.begin() + std::min(first, weighted),
                layer.weights.begin() + std::min(first + count, weighted)},
               Matrix::Zero(layer.values.rows(), count < 3 ? count : (count + 7) / 8 * 8),
               {},
               layer.time};
    part.values.leftCols(count) = layer.values.middleCols(first, count);
    for (const double time : times) {
      // In slots the timed_nodes of a layer follow from the choices of the one above it.
      if (process_.slotted && time < part.time) step_slot(part);
      part.sending = sending_at(time);
      choose(part, true, part.values);
      descend(part, time);
    }
    layer.values.middleCols(first, count) = part.values.leftCols(count);
  });
  layer.time = 0;
  return layer;
}

}  // namespace freshsim::analytic
