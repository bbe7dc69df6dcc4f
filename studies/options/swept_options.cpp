#include "studies/options/swept_options.hpp"

#include <filesystem>

#include "io/inputs/study_files.hpp"
#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {

std::optional<SweptText> sweep_in(std::string_view name, std::string_view text) {
  if (is_one_of(name, "push loss budget target assurance min-rate max-rate memory copies mismatch strength"))
    return swept_whole(text);
  if (std::error_code ignored; name == "noise" && !std::filesystem::exists(text, ignored))
    return swept_whole(text);
  if (is_one_of(name, "queries delay query-delay backoff metric set") ||
      (name == "estimator" && !contains(text, "file=")))
    return swept_parameter(text);
  return std::nullopt;
}

std::string SweptOption::column() const {
  if (option == "set")
    return is_result_column(text.parameter()) ? "set_" + text.parameter() : text.parameter();
  const std::string name = replace_all(option.empty() ? "chain" : option, "-", "_");
  return text.before.empty() ? name
                             : name + "_" + text.parameter() +
                                   (option == "estimator" && place > 0 ? fmt::format("_{}", place + 1) : "");
}

}  // namespace freshsim
