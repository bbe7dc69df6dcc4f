#pragma once

#include <string_view>

#include "io/chains/raw_chain.hpp"
#include "io/chains/read_options.hpp"

// Each format has a test of the content and a reader, in a file of its own. read_chain.cpp lists them.
namespace freshsim {

// These take the file's bytes.
bool is_xlsx(std::string_view bytes);
RawChain read_xlsx(std::string_view bytes, const ReadOptions& options);
bool is_npz(std::string_view bytes);
RawChain read_npz(std::string_view bytes, const ReadOptions& options);
bool is_npy(std::string_view bytes);
RawChain read_npy(std::string_view bytes);
bool is_mat(std::string_view bytes);
RawChain read_mat(std::string_view bytes, const ReadOptions& options);

// These take decoded text.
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
bool is_paml(std::string_view text);
RawChain read_paml(std::string_view text);
bool is_printed(std::string_view text);
RawChain read_printed(std::string_view text);
bool is_code(std::string_view text);
RawChain read_code(std::string_view text, const ReadOptions& options);
RawChain read_table(std::string_view text);

}  // namespace freshsim
