#pragma once

#include "app/commands/commands.hpp"
#include "freshsim/freshsim.hpp"

namespace freshsim {

/// The job must outlive the result.
Request request_of(const Job& job, const Command& command);

}  // namespace freshsim
