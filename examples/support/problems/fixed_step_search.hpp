// The smallest eigenpair by the paper's schemes, which need a constant mass and a step that suits
// it.
#pragma once

#include <complex>
#include <functional>
#include <rattleopt/methods/adaptive.hpp>
#include <rattleopt/methods/gradient_descent.hpp>
#include <rattleopt/solve/observer.hpp>
#include <rattleopt/solve/result.hpp>
#include <string>
#include <variant>

#include "support/problems/sparse_product.hpp"

namespace support {

using Scheme = std::variant<rattleopt::LieTrotter, rattleopt::Leapfrog, rattleopt::GradientDescent,
                            rattleopt::Adaptive>;

/// The symmetric matrix that acts on the real and imaginary parts of a vector, taken in turn.
Sparse<double> as_real(const Sparse<std::complex<double>>& a);
inline Sparse<double> as_real(const Sparse<double>& a) { return a; }

class FixedStepSearch {
 public:
  using Vector = Eigen::VectorXd;
  using Watch = std::function<rattleopt::Decision(const rattleopt::Iteration<Vector>&)>;

  /// The `mass` is "cholesky" for A - sigma I with sigma below Gershgorin's discs, "diagonal" for a
  /// likeness of that, or "none".
  FixedStepSearch(Sparse<double> a, const std::string& mass);

  [[nodiscard]] Eigen::Index size() const { return a_.rows(); }
  /// A bound on that of q'Aq at its minimum, in the metric of the mass.
  [[nodiscard]] double curvature() const { return curvature_; }

  [[nodiscard]] rattleopt::Result<Vector> run(const Scheme& scheme, const Vector& q,
                                              const Vector& p, double tolerance,
                                              Eigen::Index max_iterations,
                                              const Watch& watch) const;

 private:
  Sparse<double> a_;
  std::function<void(const Vector&, Vector&)> inverse_mass_;
  double curvature_ = 2;
};

}  // namespace support
