#pragma once

#include "studies/options/options.hpp"

namespace freshsim::option_values {

using Text = std::string_view;

std::string one_of(Text text, const std::vector<Text>& choices);
bool parse_switch(Text text);
std::string parse_name(Text text);
std::string parse_path(const Options& options, Text text);
double parse_events(Text text);
void add_estimator(Options& options, Text text);
void set_state_rates(Options& options, Text text);
void set_score(Options& options, Text option, Score score);
void set_log_kind(Options& options, const std::string& kind);
double parse_target(Text text);
double parse_assurance(Text text);
void set_states(Options& options, Text text);
void set_search_rates(Options& options, Text text);
double parse_mismatch(Text text);
void set_plot(Options& options, Text text);
void set_plot_size(Options& options, Text text);
void set_phases(Options& options, Text text);
void set_precision(Options& options, Text text);
void set_engine(Options& options, Text text);
void set_method(Options& options, Text text);
std::vector<double> parse_weights(Text text);
std::vector<Text> estimator_names();
void add_range(Options& options, Text text);
std::string parse_family(const Options& options, Text text);

}  // namespace freshsim::option_values
