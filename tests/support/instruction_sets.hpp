#pragma once

#include <hwy/targets.h>

#include <functional>

namespace freshsim::test {

/// Runs `work` with the vector engine held to each instruction set that this machine has.
inline void on_each_instruction_set(const std::function<void()>& work) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    hwy::GetChosenTarget().DeInit();
    work();
  }
  hwy::SetSupportedTargetsForTest(0);
  hwy::GetChosenTarget().DeInit();
}

}  // namespace freshsim::test
