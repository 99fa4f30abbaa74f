// A mechanical system with the type of its space erased. What runs once a step or less sees only
// this, and so is compiled once for each type of point.
#pragma once

#include <span>

#include "rattleopt/detail/loop/secant.hpp"

namespace rattleopt::detail {

/// The interface of a `System`, whose members of the same names describe these.
template <PointType Point>
class AnySystem {
 public:
  using Real = RealOf<Point>;
  using State = PhaseState<Point>;

  CountedCost<Point>& cost;
  EndRequests& requests;
  const SpaceFacts& space;

  virtual bool displace(const State& from, Combination<Point, 1> momentum, State& to) = 0;
  virtual bool project_inside(State& state) = 0;
  virtual void mark_moved(State& state) = 0;
  /// It also measures `basis_dependence`.
  virtual Outcome evaluate(State& state) = 0;
  virtual void project(const State& state, Point& p) = 0;
  virtual void project_force(const State& state, Point& force) = 0;
  virtual ActiveSet<Point>& active_set(const State& state) = 0;
  virtual const Point& velocity(const Point& p, Point& buffer) const = 0;
  virtual Secant<Real> secant(const State& from, const State& to) = 0;
  virtual Real size(const State& state) = 0;
  /// A length that is large for a run that began at a point of this norm.
  virtual Real scale(const State& state, Real first_norm) = 0;
  virtual void exchange(std::span<Real> sums) = 0;
  [[nodiscard]] virtual Real basis_dependence() const = 0;
  [[nodiscard]] virtual Index fallbacks() const = 0;
  [[nodiscard]] virtual int rank() const = 0;

 protected:
  explicit AnySystem(MechanicalSystem auto& system)
      : cost(system.cost), requests(system.requests), space(system.space()) {}
  ~AnySystem() = default;
};

template <MechanicalSystem S>
class ErasedSystem final : public AnySystem<typename S::Point> {
  using Point = typename S::Point;
  using Real = typename S::Real;
  using State = typename S::State;

 public:
  explicit ErasedSystem(S& system) : AnySystem<Point>(system), system_(system) {}

  bool displace(const State& from, Combination<Point, 1> momentum, State& to) override {
    return system_.displace(from, momentum, to);
  }
  bool project_inside(State& state) override { return system_.project_inside(state); }
  void mark_moved(State& state) override { system_.mark_moved(state); }
  Outcome evaluate(State& state) override {
    system_.inspect_next_evaluation();
    return system_.evaluate(state);
  }
  void project(const State& state, Point& p) override { system_.project(state, p); }
  void project_force(const State& state, Point& f) override { system_.project_force(state, f); }
  ActiveSet<Point>& active_set(const State& state) override { return system_.active_set(state); }
  const Point& velocity(const Point& p, Point& buffer) const override {
    return system_.velocity(p, buffer);
  }
  Secant<Real> secant(const State& a, const State& b) override {
    return secant_between(system_, a, b);
  }
  Real size(const State& state) override { return size_of(system_, state); }
  Real scale(const State& state, Real first) override {
    const Real length = larger(size(state), system_.has_tangent_basis() ? 0 : first);
    return length > 0 ? length : 1;
  }
  void exchange(std::span<Real> sums) override { system_.exchange(sums); }
  [[nodiscard]] Real basis_dependence() const override { return system_.basis_dependence(); }
  [[nodiscard]] Index fallbacks() const override { return system_.fallbacks(); }
  [[nodiscard]] int rank() const override { return system_.rank(); }

 private:
  S& system_;
};

}  // namespace rattleopt::detail
