// The mass that can change during a run. It turns a force r into the pull P S G S r, where G is the
// inverse of a mass that the user gave in tangential form, S a learned diagonal, and P the
// projection on the tangent space.
#pragma once

#include "rattleopt/core/system.hpp"

namespace rattleopt::detail {

template <MechanicalSystem S>
class Steering {
  using Point = typename S::Point;

 public:
  Point scales;  ///< the diagonal S
  bool scaled = false;

  /// If not, the pull is the force itself.
  [[nodiscard]] bool active() const { return S::tangential || scaled; }

  /// A run that needs no steering holds none of its vectors.
  void reserve([[maybe_unused]] const Point& shape) {
    if constexpr (S::tangential) work_ = shape;
  }

  /// `force` and `pull` must differ.
  void apply(S& system, const typename S::State& at, const Point& force, Point& pull) {
    apply_unprojected(system, at, force, pull);
    if (active()) system.project(at, pull);
  }

  void apply_unprojected([[maybe_unused]] S& system, [[maybe_unused]] const typename S::State& at,
                         const Point& force, Point& pull) {
    if constexpr (S::tangential) {
      if (scaled) scale(force, work_);
      system.given_mass.apply(at.position, scaled ? work_ : force, pull);
      if (scaled) scale(pull, pull);
    } else if (scaled) {
      sweep([](auto& /*sums*/, auto& to, auto s, auto r) { to = s * (s * r); }, written(pull),
            scales, force);
    } else {
      pull = force;
    }
  }

  void scale(const Point& from, Point& to) const {
    sweep([](auto& /*sums*/, auto& y, auto s, auto x) { y = s * x; }, written(to), scales, from);
  }

 private:
  Point work_;
};

}  // namespace rattleopt::detail
