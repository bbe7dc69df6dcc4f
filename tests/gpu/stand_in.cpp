// The GPU's module, built against the runtime in this folder.
#include "sim/gpu/kernels.cu"  // NOLINT(bugprone-suspicious-include)
