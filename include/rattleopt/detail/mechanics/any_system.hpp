// A mechanical system with the type of its space erased. What runs once a step or less sees only
// this, and so is compiled once for each type of point.
#pragma once

#include "rattleopt/detail/mechanics/counted_cost.hpp"
#include "rattleopt/detail/utility/end_requests.hpp"
#include "rattleopt/rattle.hpp"

namespace rattleopt::detail {

/// What a method may know of its space.
struct SpaceFacts {
  Index coordinates;  ///< the number of real coordinates, on all processes
  Index dimension;    ///< the directions in which the point can move; on a quotient, a bound
  bool is_curved;     ///< it curves within about the length of a point, as a sphere does
  bool has_edge;      ///< near which the metric makes every gradient small
  bool steps_are_expensive;
  bool is_open;  ///< it has no constraints but perhaps bounds
};

/// Inner products of a step s = q+ - q and the change y of the projected gradient over it.
template <class Real>
struct Secant {
  Real ss, sy, yy;
  Real qq;                       ///< q+ . q+
  Real first_slope, last_slope;  ///< s . grad and s . grad+
  Real rise;                     ///< of the cost

  /// The change of the cost, going by its gradient.
  Real work() const { return (first_slope + last_slope) / 2; }
  /// The rise less the work. It is of third order in the length if the gradient is right, and of
  /// first order if not.
  Real mismatch() const { return rise - work(); }
  /// The decrease to the minimum of the quadratic model along s, if the cost curves up.
  Real predicted_decrease() const { return first_slope / sy * first_slope / 2; }
  /// 1 / cos^2 of the angle between s and y, which the Hessian's condition number exceeds.
  Real condition() const { return ss / sy * (yy / sy); }
  Real relative_length() const { return qq > 0 ? std::sqrt(ss / qq) : std::sqrt(ss); }
};

/// The members that are pure virtual are described where `System` defines them.
template <PointType P>
class AnySystem : public SystemTag {
 public:
  using Point = P;
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;

  CountedCost<Point> cost;
  EndRequests requests;
  SpaceFacts space{};
  /// On a quotient, the norm of the gradient's part along the directions that count as no motion.
  /// It is measured at the first evaluation, and at each `evaluate_trial`.
  Real basis_dependence = 0;

  virtual bool displace(const State& from, Combination<Point, 1> momentum, State& to) = 0;
  virtual bool project_inside(State& state) = 0;
  virtual Outcome evaluate_trial(State& state) = 0;
  virtual void kick(State& state, Real time) = 0;
  virtual void project(const State& state, Point& p) = 0;
  virtual void project_force(const State& state, Point& force) = 0;
  virtual ActiveSet<Point>& active_set(const State& state) = 0;
  virtual const Point& velocity(const Point& p, Point& buffer) const = 0;
  virtual Secant<Real> secant(const State& from, const State& to) = 0;
  virtual Real size(const State& state) = 0;
  virtual bool has_tangent_basis() const = 0;
  virtual Index fallbacks() const = 0;
  virtual int rank() const = 0;

  /// Notes that the position of a state has changed.
  void mark_moved(State& state) { state.stamp = ++stamps_; }

  /// Completes sums over the processes that share the point, in one exchange.
  template <std::size_t Count>
  std::array<Real, Count> total(std::array<Real, Count> sums) {
    if (requests.is_distributed()) exchange(sums);
    return sums;
  }
  Real dot(const Point& a, const Point& b) { return total(std::array{local_dot(a, b)})[0]; }
  Real norm(const Point& a) { return std::sqrt(dot(a, a)); }

 protected:
  AnySystem(CostRef<Point> function, bool distributed) : cost{function}, requests(distributed) {}
  ~AnySystem() = default;

 private:
  virtual void exchange(std::span<Real> sums) = 0;

  std::uint64_t stamps_ = 0;
};

}  // namespace rattleopt::detail
