#pragma once

#include <complex>
#include <vector>

#include "model/chain.hpp"

// Eigenvalues describe a chain and feed the paper's corollaries. No exact value depends on them.
namespace freshsim::analytic {

struct Spectrum {
  std::vector<std::complex<double>> eigenvalues;  ///< Of Q: zero first, then by falling real part.
  /// Rounding blurs eigenvalues by this much, and repeated ones by more.
  double resolution = 0;
  /// The largest |Im| / |Re|: the radians that a mode turns while it decays by a factor e.
  double oscillation = 0;
};

Spectrum find_spectrum(const Chain& chain);

/// For a reversible chain: Pi^(1/2) Q Pi^(-1/2) = -sum over k of decay[k] u_k u_k^T.
struct SymmetricModes {
  std::vector<double> decay;
  std::vector<std::vector<double>> u;
};

SymmetricModes symmetric_modes(const Chain& chain);

}  // namespace freshsim::analytic
