#include "validation/request.hpp"

#include "model/formats/raw_chain.hpp"
#include "model/load.hpp"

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
    return LoadedChain{finish_chain(*argument.given, options.read.transpose, callbacks), "array"};
  });
}

const char* version() { return FRESHSIM_VERSION; }

}  // namespace freshsim
