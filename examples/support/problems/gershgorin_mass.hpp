// A constant mass for q'Aq on the sphere, and a bound on the curvature, from Gershgorin's discs.
// The paper's methods need both to choose a step.
#pragma once

#include <functional>
#include <string>

#include "support/problems/sparse_product.hpp"

namespace support {

struct GershgorinMass {
  /// The `kind` is "cholesky" for A - sigma I with sigma below the discs, "diagonal" for a likeness
  /// of that, or "none".
  GershgorinMass(const Sparse<double>& a, const std::string& kind);

  std::function<void(const Eigen::VectorXd&, Eigen::VectorXd&)> apply_inverse;
  double curvature = 2;  ///< a bound on that at the minimum, in the metric of the mass
};

}  // namespace support
