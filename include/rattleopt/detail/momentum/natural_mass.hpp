// The matrix B of a manifold X'BX = I, taken for the mass unasked.
#pragma once

#include "rattleopt/concepts.hpp"
#include "rattleopt/detail/momentum/changing_mass.hpp"
#include "rattleopt/masses/hessian_mass.hpp"

namespace rattleopt::detail {

/// B suits most costs but not all. So if the gradient falls slowly the unit mass gets a turn, and
/// the faster of the two is kept.
template <PointType Point, class B, class Real = RealOf<Point>>
class NaturalMass final : public AnyGivenMass<Point> {
  using Factor = Cholesky<StoredMatrix<B>>;

 public:
  template <HasNaturalMass M>
  NaturalMass(const M& manifold, const auto& /*mass*/, const Point& /*start*/)
      : matrix_(&Traits<M>::matrix(manifold)) {}

  void apply(const Point& /*q*/, const Point& force, Point& result) const override {
    result = force;
    if (in_use_)
      factor_->solve(
          Eigen::Map<Matrix<typename Point::Scalar>>(result.data(), result.rows(), result.cols()));
  }

  bool refresh(Probe<Point>& probe, const Progress<Point>& /*progress*/) override {
    constexpr auto fast_fall = static_cast<Real>(1e-3);  // in a turn, which needs no rival
    const Real norm = probe.state.gradient_norm;
    if (steps_++ == 0) {
      norm_mark_ = norm;
      const StoredMatrix<B> matrix = *matrix_;
      const Vector<Real> no_shifts = Vector<Real>::Zero(matrix.rows());
      const auto factor = std::make_shared<Factor>();
      if (factor->analyze(matrix).affordable && factor->factor(matrix, no_shifts)) factor_ = factor;
      return in_use_ = factor_ != nullptr;
    }
    if (!factor_ || steps_ <= turn_) return false;
    const Real shrinking = norm / std::exchange(norm_mark_, norm);
    const Real rate = -std::log(shrinking) / static_cast<Real>(turn_);
    const bool change = shrinking > fast_fall && rate < other_rate_;
    steps_ = 1;
    turn_ += turn_ / 2;
    if (!change) return false;
    other_rate_ = rate;
    in_use_ = !in_use_;
    return true;
  }

 private:
  static constexpr Index first_turn = 64;

  const B* matrix_;  ///< which copies of the manifold share
  std::shared_ptr<const Factor> factor_;
  Index steps_ = 0, turn_ = first_turn;
  Real norm_mark_ = 0, other_rate_ = infinity<Real>;
  bool in_use_ = false;
};

}  // namespace rattleopt::detail
