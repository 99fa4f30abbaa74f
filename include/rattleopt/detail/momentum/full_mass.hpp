// An inverse mass T, held as a full matrix, that BFGS updates keep to the secant equation T y = s.
#pragma once

#include "rattleopt/detail/momentum/changing_mass.hpp"

namespace rattleopt::detail {

/// Up to this many coordinates the matrix is made ready before the run, and on the stack if the
/// size is fixed.
inline constexpr Index few_coordinates = 64;

/// The matrix starts from a multiple of the mass below, and starts again whenever that has changed.
template <PointType Point, class Below, class Real = RealOf<Point>>
class FullMass : public Below {
  static constexpr int fixed = fixed_coordinate_count<Point>();
  static constexpr int size = fixed <= few_coordinates ? fixed : Eigen::Dynamic;

 public:
  /// Turns the learning on, from this step. Until then this is the mass below. The point must lie
  /// on one process.
  void learn_matrix(Index from_step, const Point& shape) {
    from_step_ = from_step;
    if (coordinate_count(shape) <= few_coordinates) reserve(shape);
  }

  bool is_unit() const { return !active_ && Below::is_unit(); }

  void apply(Probe<Point>& probe, const Point& q, const Point& force, Point& result) {
    if (!active_) return Below::apply(probe, q, force, result);
    flatten(force, column(0));
    multiply(column(0), column(1));
    unflatten(column(1), result);
  }

  bool update(Probe<Point>& probe, const Point& q, const SecantPairView<Point>& secant) {
    if (!active_ && !(due_ && secant.accepted && begin(probe, q, secant)))
      return Below::update(probe, q, secant);
    if (!bfgs_update(secant) && begin(probe, q, secant)) bfgs_update(secant);
    return true;
  }

  void clear() {
    Below::clear();
    active_ = false;
  }

  void request_reset() {
    Below::request_reset();
    reset_due_ = true;
  }

  bool refresh(Probe<Point>& probe, Progress<Point> progress) {
    const bool resets = std::exchange(reset_due_, false);
    if (active_) {
      // The matrix learns the scales itself, so the mass below is asked only whether it has
      // changed.
      progress.alpha *= factor_;
      progress.covered = !resets;
    }
    const bool changed = Below::refresh(probe, progress) || (active_ && resets);
    due_ = progress.step >= from_step_ && !changed;
    active_ = active_ && !changed;
    return changed;
  }

 private:
  /// The first secant pair shows mostly the large curvatures, so T starts as this multiple of s'y /
  /// y'y (Nocedal and Wright 2006, Eq. 6.20).
  static constexpr Real first_scaling = 2;
  /// BFGS corrects a T that is too small slowly, so all of it is scaled up by s'y / y'Ty where that
  /// exceeds 1: the self-scaling of Oren and Luenberger (1974), in one direction only. This
  /// finishes more than half of the unconstrained runs that would exhaust their budget.
  static constexpr Real most_lightening = 2;
  /// In a curved valley, scaling T up also lengthens the steps across the valley, so the bound is
  /// lower there.
  static constexpr auto most_lightening_if_curved = static_cast<Real>(1.3);
  /// A mass this much too heavy was learned where the cost was quite different, and is begun again.
  /// That saves 3 % of the evaluations of the NIST regressions.
  static constexpr Real outgrown = 1000;

  RATTLEOPT_NOINLINE void reserve(const Point& shape) {
    const Index n = coordinate_count(shape);
    matrix_.resize(n, n);
    work_.resize(n, 3);
    unit_ = result_ = shape;
  }

  bool begin(Probe<Point>& probe, const Point& q, const SecantPairView<Point>& secant) {
    const Real scaling = active_ ? 1 : first_scaling;
    reserve(q);
    Below::apply(probe, q, secant.y, result_);
    const Real factor = scaling * secant.sy / local_dot(secant.y, result_);
    if (!is_normal(factor) || factor < 0) return false;
    factor_ = factor;
    for (Index j = 0; j < matrix_.cols(); ++j) {
      Index i = 0;
      for_each_coordinate(unit_, [&](Real& x) { x = i++ == j ? factor : 0; });
      Below::apply(probe, q, unit_, result_);
      flatten(result_, &matrix_(0, j));
    }
    return active_ = true;
  }

  /// T = (I - s y' / s'y) T (I - y s' / s'y) + s s' / s'y (Nocedal and Wright 2006, Eq. 6.17).
  /// False if T is outgrown.
  bool bfgs_update(const SecantPairView<Point>& secant) {
    const Index n = matrix_.rows();
    Real* const s = column(0);
    Real* const y = column(1);
    Real* const ty = column(2);
    flatten(secant.s, s);
    flatten(secant.y, y);
    for (Index i = 0; i < n; ++i) y[i] *= secant.curvature_ratio;
    multiply(y, ty);
    Real yy = 0;
    for (Index i = 0; i < n; ++i) yy += y[i] * ty[i];
    const Real sy = secant.curvature_ratio * secant.sy;
    if (sy > outgrown * yy) return false;
    const Real lighten =
        std::clamp(sy / yy, Real(1),
                   secant.curvature_ratio == 1 ? most_lightening : most_lightening_if_curved);
    const Real rho = 1 / sy;
    const Real gain = 1 + lighten * yy * rho;
    for (Index j = 0; j < n; ++j) {
      const Real a = rho * (gain * s[j] - lighten * ty[j]);
      const Real b = rho * lighten * s[j];
      for (Index i = 0; i < n; ++i)
        matrix_(i, j) = lighten * matrix_(i, j) + (a * s[i] - b * ty[i]);
    }
    return true;
  }

  Real* column(Index k) { return &work_(0, k); }

  void multiply(const Real* x, Real* y) const {
    const Index n = matrix_.rows();
    std::fill_n(y, n, Real(0));
    for (Index j = 0; j < n; ++j)
      for (Index i = 0; i < n; ++i) y[i] += matrix_(i, j) * x[j];
  }

  Eigen::Matrix<Real, size, size, Eigen::ColMajor> matrix_;
  Eigen::Matrix<Real, size, 3, size == 1 ? Eigen::RowMajor : Eigen::ColMajor> work_;
  Point unit_, result_;
  Index from_step_ = largest<Index>;
  Real factor_ = 1;  ///< of the mass below, in the first matrix
  bool due_ = false, active_ = false, reset_due_ = false;
};

}  // namespace rattleopt::detail
