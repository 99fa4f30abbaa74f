// The diagnosis that the gradient does not belong to the cost.
#pragma once

#include "rattleopt/detail/loop/ending.hpp"
#include "rattleopt/detail/loop/gradient_test.hpp"

namespace rattleopt::detail {

inline Ending wrong_gradient() {
  return ending(Status::inconsistent_gradient,
                "The values of the cost disagree with its gradient, ",
                "however short the step: the gradient has the wrong sign, or a wrong or missing "
                "term. Try check_gradient.");
}

/// Asks for the direct test early if the cost keeps moving against its gradient, as a wrong sign
/// would lead a fixed step to a maximum. One step in which the two agree ends the watch.
template <class Real>
class SignWatch {
 public:
  bool open() const { return steps_left_ > 0; }

  /// `change` is that of the cost over a step, and `work` that of its gradient.
  bool calls_for_test(Real change, Real work) {
    constexpr int enough = 4;
    constexpr auto alike = static_cast<Real>(0.1);
    --steps_left_;
    contrary_ = change / work < 0 ? contrary_ + 1 : 0;
    if (contrary_ == enough || std::abs(change - work) <= alike * std::abs(work)) steps_left_ = 0;
    return contrary_ == enough;
  }

 private:
  int steps_left_ = 24, contrary_ = 0;
};

/// A cost on the Grassmann manifold has f(XQ) = f(X), so X' grad f is symmetric. `usual_norm` is a
/// gradient norm beside which rounding is small.
template <PointType Point>
std::optional<Ending> check_invariance(const Probe<Point>& probe, RealOf<Point> usual_norm) {
  if (probe.basis_dependence() == 0) return {};
  if (!(probe.basis_dependence() > std::cbrt(epsilon<RealOf<Point>>) * usual_norm)) return {};
  return ending(Status::inconsistent_gradient,
                "The cost changes when the basis turns within its "
                "span, so it is not a function on Grassmann. Use Stiefel.");
}

}  // namespace rattleopt::detail
