#pragma once

#include <string_view>

#include "model/formats/raw_chain.hpp"

// Each format has a test of the content and a reader, in a file of its own. read_chain.cpp lists them.
namespace freshsim {

bool is_matrix_market(std::string_view text);
RawChain read_matrix_market(std::string_view text);
bool is_drn(std::string_view text);
RawChain read_drn(std::string_view text);
bool is_storm(std::string_view text);
RawChain read_storm(std::string_view text);
bool is_mrmc(std::string_view text);
RawChain read_mrmc(std::string_view text);
bool is_prism(std::string_view text);
RawChain read_prism(std::string_view text);
bool is_matlab_sparse(std::string_view text);
RawChain read_matlab_sparse(std::string_view text);
bool is_json(std::string_view text);
RawChain read_json(std::string_view text);
bool is_edge_list(std::string_view text);
RawChain read_edge_list(std::string_view text);
bool is_latex(std::string_view text);
RawChain read_latex(std::string_view text);
bool is_printed(std::string_view text);
RawChain read_printed(std::string_view text);
bool is_code(std::string_view text);
RawChain read_code(std::string_view text);
RawChain read_table(std::string_view text);

}  // namespace freshsim
