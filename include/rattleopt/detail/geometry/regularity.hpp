// Whether RATTLE can work with the equations at a feasible point.
#pragma once

#include "rattleopt/detail/geometry/normal_space.hpp"
#include "rattleopt/detail/linear_algebra/pseudo_random.hpp"

namespace rattleopt::detail {

template <class Jacobian, class Real = typename Jacobian::Scalar, class Column = Vector<Real>>
class RegularityCheck {
 public:
  RegularityCheck(ConstraintsRef<Jacobian> read, const Column& x)
      : read_(read), x_(x), length_(scaled_norm(x)) {
    if (length_ == 0) length_ = 1;
    space_.linearize(read, x);
    space_.directions = space_.jacobian.transpose();
  }

  /// What is wrong, if anything.
  std::optional<Message> fault() {
    const Column vanishing = vanishing_rows();
    if (const Index i = place_of_largest(vanishing); vanishing[i] > 0)
      return Message::of("the Jacobian of constraint ", i,
                         " vanishes on the surface. State it "
                         "with a simple zero, such as q.q - 1 in place of (q.q - 1)^2");
    if (const Index i = mismatched_row(); i >= 0)
      return Message::of("the Jacobian of constraint ", i,
                         " does not match differences of g at "
                         "the start. Try check_jacobian");
    return {};
  }

  /// The first constraint that is a combination of others here, or -1.
  Index redundant_row() {
    if (!space_.factor()) return -1;
    const Index row = place_of_largest(space_.redundant);
    return space_.redundant[row] > 0 ? row : -1;
  }

  /// 1 for each row that changes by half its length over a tiny move, and so is at a zero, as that
  /// of (q.q - 1)^2 is. The other rows get 0.
  Column vanishing_rows() {
    const Index m = space_.jacobian.rows();
    const Real tiny = std::sqrt(epsilon<Real>) * std::sqrt(std::sqrt(epsilon<Real>));
    // Unequal weights keep opposite rows from cancelling.
    const auto weight = [&](Index i) {
      return 1 + static_cast<Real>(i) / static_cast<Real>(larger<Index>(m - 1, 1));
    };
    Column across;
    across.noalias() = space_.directions * tabulate<Real>(m, weight);
    for (Index j = 0; j < across.size(); ++j)
      if (across[j] != 0)
        across[j] = std::copysign(larger(std::abs(x_[j]), epsilon<Real> * length_), across[j]);
    NormalSpace<Jacobian> nearby;
    const bool compare = nearby.linearize(read_, moved(tiny, across));
    return tabulate<Real>(m, [&](Index i) {
      const Real scale = space_.row_scales[i];
      const bool steady = !compare || std::abs(nearby.row_scales[i] - scale) < scale / 2;
      return !(scale > 0 && steady);
    });
  }

 private:
  Column moved(Real fraction, const Column& direction) const {
    return tabulate<Real>(x_.size(), [&](Index j) { return x_[j] + fraction * direction[j]; });
  }

  /// With a wrong Jacobian a run would converge to a wrong point. One direction is enough to notice
  /// a gross error. The scale on which g varies is not known, so a row may pass at any step size.
  Index mismatched_row() {
    constexpr int step_sizes = 4;
    const Real tolerance = larger(Real(1e-3), 64 * std::sqrt(epsilon<Real>));
    Column direction = x_, stated, ahead, behind;
    fill_pseudo_random(direction);
    stated.noalias() = space_.jacobian * direction;
    Column errors = constant_vector<Real>(stated.size(), largest<Real>);
    for (Real step : {length_ / 1000, Real(1) / 1000}) {
      for (int k = 0; k < step_sizes; ++k, step /= 100) {
        read_(moved(step, direction), &ahead, nullptr);
        read_(moved(-step, direction), &behind, nullptr);
        for (Index i = 0; i < errors.size(); ++i) {
          const Real slope = space_.row_scales[i] * (ahead[i] - behind[i]) / (2 * step);
          errors[i] = std::fmin(errors[i], std::abs(slope - stated[i]));
        }
        if (largest_coordinate(errors) <= tolerance) return -1;
      }
    }
    return place_of_largest(errors);
  }

  ConstraintsRef<Jacobian> read_;
  Column x_;
  Real length_;
  NormalSpace<Jacobian> space_;
};

}  // namespace rattleopt::detail
