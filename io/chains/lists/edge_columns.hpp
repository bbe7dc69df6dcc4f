#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/chains/raw_chain.hpp"
#include "io/table/records.hpp"

namespace freshsim {

/// Accounts for the cells of an edge list beside from, to and rate.
class EdgeColumns {
 public:
  EdgeColumns(const Records& records, bool declares_rates);

  /// Refuses a cell of the current row that could change its meaning.
  void read(Records& records);
  /// Repeated edges add up, unless a column or a comment may tell two models apart.
  void check_one_model(const Records& records, std::span<const Transition> edges) const;

  /// Sets the unit of time, and the account of the columns.
  void describe(const Records& records, RawChain& raw) const;

 private:
  enum class Kind {
    event,  ///< Describes a transition, and may be why an edge is repeated.
    comment,
    constant,  ///< Bears on nothing while every row has the same in it.
    unknown,   ///< Passed over only while it holds plain words.
  };
  struct Further {
    std::size_t position;
    Kind kind;
    std::optional<std::string> last{};
    bool varies = false;
  };

  void check(const Further& column, std::string_view cell, Records& records) const;

  std::vector<Further> columns_;
  bool declares_rates_;
};

}  // namespace freshsim
