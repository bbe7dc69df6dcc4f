#pragma once

namespace freshsim {

/// The widest number that the processor has. On some, such as Apple's, that is a plain double, so no result
/// may rest on its range or its digits. `./dev narrow` tests that.
#ifdef FRESHSIM_NARROW
using Extended = double;
#else
using Extended = long double;
#endif

}  // namespace freshsim
