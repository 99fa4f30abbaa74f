// The mass that the user gave, as one run holds it. It is the one place where that mass can change.
#pragma once

#include <cmath>
#include <memory>
#include <type_traits>
#include <utility>

#include "rattleopt/algebra/cholesky.hpp"
#include "rattleopt/core/state.hpp"
#include "rattleopt/masses/kinetic_energy.hpp"

namespace rattleopt::detail {

/// A mass that stays as it is. Each kind has `constant()`, which RATTLE's exact solves use,
/// `apply(q, p, v)`, which writes M(q)^-1 p, and `refresh(system, state, scratch)`, which
/// `Automatic` calls before each step, and which says whether the mass has changed.
template <Manifold M, class K>
class MassInUse {
  using Point = PointOf<M>;

 public:
  MassInUse(const M& /*manifold*/, const K& mass, [[maybe_unused]] const Point& start,
            bool /*frozen*/)
      : mass_(&mass) {
    if constexpr (IsMatrixMass<K>) require_order_fits("the mass matrix", mass.order(), start);
  }

  void rebind(const K& mass) { mass_ = &mass; }
  [[nodiscard]] const K& constant() const { return *mass_; }
  void apply(const Point& /*q*/, const Point& p, Point& v) const { apply_inverse(*mass_, p, v); }
  static bool refresh(const auto&... /*arguments*/) { return false; }
  static Index factorizations() { return 0; }

 private:
  const K* mass_;
};

/// A mass that depends on the point. The paper's schemes need a constant one, and keep that of the
/// start.
template <Manifold M, DependsOnPoint<PointOf<M>> K>
class MassInUse<M, K> {
  using Point = PointOf<M>;

 public:
  MassInUse(const M& /*manifold*/, const K& mass, const Point& start, bool frozen)
      : mass_(&mass), start_(frozen ? start : Point()) {}

  void rebind(const K& mass) { mass_ = &mass; }
  [[nodiscard]] const MassInUse& constant() const { return *this; }
  void apply_inverse(const Point& p, Point& v) const { apply(start_, p, v); }
  void apply(const Point& q, const Point& p, Point& v) const {
    mass_->apply_inverse(q, p, v);
    require_shape_kept(p, v);
  }
  static bool refresh(const auto&... /*arguments*/) { return false; }
  static Index factorizations() { return 0; }

 private:
  const K* mass_;
  Point start_;
};

/// The matrix B of the manifold, unasked. It suits most costs but not all, so if the gradient falls
/// slowly the unit mass gets a turn, and the faster of the two is kept.
template <Manifold M>
requires HasNaturalMass<M>
class MassInUse<M, UnitMass> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;
  using Stored = StoredMatrix<std::remove_cvref_t<decltype(std::declval<const M&>().matrix())>>;

 public:
  MassInUse(const M& /*manifold*/, UnitMass /*mass*/, const Point& /*start*/, bool /*frozen*/) {}

  static void rebind(UnitMass /*mass*/) {}
  static const UnitMass& constant() { return unit_mass; }
  static Index factorizations() { return 0; }
  void apply(const Point& /*q*/, const Point& p, Point& v) const {
    v = p;
    if (in_use_)
      factor_->solve(Eigen::Map<Matrix<typename Point::Scalar>>(v.data(), v.rows(), v.cols()));
  }

  template <class System>
  bool refresh(System& system, const PhaseState<Point>& state, PhaseState<Point>& /*scratch*/) {
    constexpr auto fast_fall = static_cast<Real>(1e-3);
    if (!System::tangential) return false;
    if (steps_++ == 0) {
      norm_mark_ = state.gradient_norm;
      const Stored matrix = system.manifold().matrix();
      const auto factor = std::make_shared<Cholesky<Stored>>();
      if (factor->price(matrix).affordable() && factor->factor(matrix)) factor_ = factor;
      return in_use_ = factor_ != nullptr;
    }
    if (!factor_ || steps_ <= turn_) return false;
    const Real shrinking = state.gradient_norm / std::exchange(norm_mark_, state.gradient_norm);
    const Real pace = -std::log(shrinking) / static_cast<Real>(turn_);
    const bool change = shrinking > fast_fall && pace < other_pace_;
    steps_ = 1;
    turn_ += turn_ / 2;
    if (!change) return false;
    other_pace_ = pace;
    in_use_ = !in_use_;
    return true;
  }

 private:
  std::shared_ptr<const Cholesky<Stored>> factor_;
  Index steps_ = 0, turn_ = 64;
  Real norm_mark_ = 0, other_pace_ = infinity<Real>;
  bool in_use_ = false;
};

}  // namespace rattleopt::detail
