// What the values of the cost so far say about its minimum. A result carries this, so that a pause
// changes no termination test.
#pragma once

#include "rattleopt/detail/linear_algebra/coordinates.hpp"

namespace rattleopt::detail {

template <class Real>
class Descent {
 public:
  Real first_value = 0, first_gradient_norm = 0, first_position_norm = 0;
  Index steps = 0;
  /// The number of zeros and equal entries in the gradient after the first step. They are a sign of
  /// a symmetry, which the steps would keep.
  Real ties = 0;
  /// The tolerance to which the last point was found to be a minimum, if it was.
  double confirmed_tolerance = infinity<double>;

  Descent() = default;
  Descent(Real value, Real gradient_norm, Real position_norm)
      : first_value(value), first_gradient_norm(gradient_norm), first_position_norm(position_norm) {
    marks_.fill({0, value});
  }

  /// Records the value after a step. The marks thin out with age, and always reach back past the
  /// last fifth of the run.
  void record(Real value) {
    constexpr Index marks_in_a_run = 16;
    confirmed_tolerance = infinity<double>;
    ++steps;
    if (steps - marks_[newest_].step <= steps / marks_in_a_run) return;
    newest_ = (newest_ + 1) % marks_.size();
    marks_[newest_] = {steps, value};
  }

  Real fall(Real value) const { return first_value - value; }

  /// The change of the cost over the last fifth of the steps. The first few do not count, as they
  /// are spent on finding the scale of the problem.
  Real recent_change(Real value) const {
    constexpr Index first_few = 8;
    const Index since = steps - larger<Index>(steps - first_few, 0) / 5;
    if (since == steps) return 0;
    std::size_t i = newest_;
    for (std::size_t k = 1; k < marks_.size() && marks_[i].step > since; ++k)
      i = (i + marks_.size() - 1) % marks_.size();
    return std::abs(marks_[i].value - value);
  }

  /// A minimum of 0 cannot be met to a relative tolerance. So a value below this level counts as
  /// zero, as it is tiny both absolutely and beside the fall of the cost.
  Real zero_level(Real value, Real tolerance) const {
    constexpr Real slack = 16;  // what a gradient within the tolerance leaves of an easy problem
    return smaller(slack * tolerance * tolerance * fall(value), tolerance * std::sqrt(tolerance));
  }

  /// |f| / |grad| is the distance to a zero of the linearised cost. It shrinks towards the minimum
  /// of a quadratic, but not along a decaying exponential, which may hide any constant.
  bool is_zero(Real value, Real gradient_norm, Real tolerance) const {
    if (!(std::abs(value) <= zero_level(value, tolerance))) return false;
    const Real root = std::sqrt(tolerance);
    return std::abs(value) / gradient_norm <=
           root * std::sqrt(root) * (fall(value) / first_gradient_norm);
  }

 private:
  struct Mark {
    Index step;
    Real value;
  };
  std::array<Mark, 8> marks_{};
  std::size_t newest_ = 0;
};

}  // namespace rattleopt::detail
