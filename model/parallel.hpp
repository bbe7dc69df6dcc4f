#pragma once

#include <cstddef>
#include <functional>

namespace freshsim {

/// Calls `work` with each index below `count`, on the threads at hand. It may be nested and may be called
/// under a lock. If several calls throw, the one with the lowest index is reported.
void for_each_in_parallel(std::size_t count, const std::function<void(std::size_t)>& work);

/// Runs `work` with `threads` threads at hand; zero means one for each core.
void with_threads(std::size_t threads, const std::function<void()>& work);

std::size_t threads_at_hand();

}  // namespace freshsim
