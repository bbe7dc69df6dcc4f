#pragma once

#include <memory>
#include <span>

#include "studies/estimators/estimators.hpp"
#include "io/chains/read_chain.hpp"
#include "model/scenario.hpp"
#include "sim/simulation.hpp"

namespace freshsim {

struct RawChain;

/// A CHAIN argument, or a chain that a program has handed over and that `text` only labels.
struct ChainArgument {
  std::string text;
  std::shared_ptr<const RawChain> given{};
};

/// Everything that a user can set. The command line, campaign files and Python all fill it through one table.
struct Options {
  std::string folder;  ///< That relative paths start from.
  ReadOptions read;
  ChainArgument assume;
  std::vector<Estimator> estimators;

  std::vector<double> rates;
  std::vector<double> state_rates;
  std::vector<std::string> rated_states;  ///< The states of those rates. Empty: all, in order.
  std::string policy;
  std::string claims;
  /// Claims from a program: the value of an estimator at a rate.
  std::function<double(const std::string&, std::optional<double>)> formula;
  QueryLaw queries;
  Delay delay;
  Metric metric = Metric::mbf;
  std::string queries_label = "poisson";
  std::string delay_label = "none";

  sim::Effort effort;
  bool precision_given = false;
  bool max_events_given = false;
  double alpha = 1e-3;
  std::size_t threads = 0;

  std::optional<double> budget;
  std::optional<double> min_rate;
  std::optional<double> max_rate;
  std::vector<double> weights;
  std::string sources;
  bool validate = false;

  std::optional<double> until;
  std::string start;

  std::string family = "ring";
  State fewest_states = 3;
  State most_states = 8;
  std::size_t chains = 100;
  std::optional<double> strength;
  std::optional<double> mismatch;
  bool search = false;
  double search_low = 0.1;
  double search_high = 10;

  std::string out;
  std::string plot;
  bool dry_run = false;
  std::string format = "table";
};

struct OptionInfo {
  std::string_view name;
  std::string_view value;  ///< A placeholder for the help. Empty for a switch.
  std::string_view help;
  void (*set)(Options&, std::string_view);
};

std::span<const OptionInfo> option_table();

/// `name` must be in the table. A refusal gives the cause and the remedy; the caller adds the place.
void set_option(Options& options, std::string_view name, std::string_view text);

/// "; did you mean X?" if one of `known` is a likely correction of `typed`, and else a list of them.
std::string suggestion(std::string_view typed, std::span<const std::string_view> known);

}  // namespace freshsim
