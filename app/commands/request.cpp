#include "app/commands/request.hpp"

#include <algorithm>

#include "io/cpu_quota.hpp"
#include "io/chains/raw_chain.hpp"
#include "io/text/text.hpp"
#include "io/chains/load.hpp"
#include "model/parallel.hpp"

namespace freshsim {

Status worse(Status a, Status b) {
  for (const Status status :
       {Status::interrupted, Status::disagreement, Status::failure, Status::inconclusive}) {
    if (a == status || b == status) return status;
  }
  return Status::done;
}

LoadedChain open_chain(const ChainArgument& argument, const Options& options, const Callbacks& callbacks) {
  if (!argument.given) return load_chain(argument.text, options.read, callbacks, options.folder);
  return at_place(argument.text, [&] {
    refuse_settings(options.read, "an array");
    refuse_matrix_name(options.read, "an array");
    return LoadedChain{finish_chain(*argument.given, options.read.transpose, callbacks), "array"};
  });
}

std::vector<std::string> input_files(const Options& options, std::span<const std::string> chains) {
  std::vector<std::string> paths{options.policy, options.claims, options.sources,
                                 path_in(options.folder, options.assume.text)};
  for (const std::string& chain : chains) paths.push_back(path_in(options.folder, chain));
  for (const Estimator& estimator : options.estimators) paths.push_back(estimator.rule->file());
  return paths;
}

std::vector<std::string> input_files(const Request& request) {
  std::vector<std::string> chains;
  chains.reserve(request.arguments.size());
  for (const ChainArgument& argument : request.arguments) chains.push_back(argument.text);
  return input_files(request.options, chains);
}

void with_threads_for(const Options& options, const std::function<void()>& work) {
  const std::optional<std::size_t> quota = options.threads == 0 ? cpu_quota() : std::nullopt;
  with_threads(quota ? std::min(*quota, threads_at_hand()) : options.threads, work);
}

const char* version() { return FRESHSIM_VERSION; }

}  // namespace freshsim
