// The geometry of a product whose factors have metrics or inequalities: each keeps its own.
#pragma once

#include "rattleopt/detail/geometry/choice.hpp"

namespace rattleopt::detail {

/// `Parts` are the geometries of the factors. The active set is the union of theirs.
template <class M, class... Parts>
class ProductGeometry final : public GeometryDefaults<ProductGeometry<M, Parts...>, M>,
                              public ActiveSet<PointOf<M>> {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

 public:
  static constexpr bool has_metric = (Parts::has_metric || ...);
  static constexpr bool has_inequalities = (Parts::has_inequalities || ...);

  ProductGeometry(const M& product, UnitMass /*mass*/, const Point& shape)
      : ProductGeometry(product, shape, std::index_sequence_for<Parts...>{}) {}

  bool has_tangent_basis() const {
    return std::apply([](const auto&... part) { return (part.has_tangent_basis() || ...); },
                      geometries_);
  }
  Index fallbacks() const {
    return std::apply([](const auto&... part) { return (part.fallbacks() + ...); }, geometries_);
  }
  void keep_to(const Deadline& deadline) {
    each_alone([&](auto& geometry) { geometry.keep_to(deadline); });
  }
  Real potential(const Point& q) {
    Real sum = 0;
    each_alone([&](auto& geometry, const auto& x) { sum += geometry.potential(x); }, q);
    return sum;
  }

  bool linearize_at(const M& product, UnitMass mass, const Point& q) {
    bool done = true;
    const auto linearize = [&](auto& geometry, const auto& factor, const auto& x) {
      done &= geometry.linearize_at(factor, mass, x);
    };
    each(product, linearize, q);
    return done;
  }

  void project(const M& product, const Point& q, Point& p) {
    const auto take = [](auto& geometry, auto&... part) { geometry.project(part...); };
    each(product, take, q, p);
  }

  void project_force(const M& product, const Point& q, Point& force) {
    const auto take = [](auto& geometry, auto&... part) { geometry.project_force(part...); };
    each(product, take, q, force);
  }

  Real receive_gradient(const M& product, const Point& q, Point& gradient, auto& activities) {
    Real squares = 0;
    const auto receive = [&](auto& geometry, auto&... part) {
      squares += geometry.receive_gradient(part..., activities);
    };
    each(product, receive, q, gradient);
    return squares;
  }

  ProductGeometry& active_set() { return *this; }

  void hold(UnreadActivities& activities) override {
    each_set([&](auto& set) { set.hold(activities); });
  }
  void clear_active(Point& v) override {
    each_set([](auto& set, auto& part) { set.clear_active(part); }, v);
  }
  void turn_inward(const Point& q, Point& move) override {
    each_set([](auto& set, auto&... part) { set.turn_inward(part...); }, q, move);
  }
  void mark_weakly_active(const Point& q, Point& signs) override {
    each_set([](auto& set, auto&... part) { set.mark_weakly_active(part...); }, q, signs);
  }
  Real add_l1_term(const Point& q, Point& gradient) override {
    Real sum = 0;
    each_set([&](auto& set, auto&... part) { sum += set.add_l1_term(part...); }, q, gradient);
    return sum;
  }
  bool step_off_bounds(Point& q) override {
    bool moved = false;
    each_set([&](auto& set, auto& part) { moved |= set.step_off_bounds(part); }, q);
    return moved;
  }
  void note_singular_bounds(const Point& q, const Point& trial, const Point& gradient) override {
    each_set([](auto& set, auto&... part) { set.note_singular_bounds(part...); }, q, trial,
             gradient);
  }
  bool has_repulsion() override {
    bool repels = false;
    each_set([&](auto& set) { repels |= set.has_repulsion(); });
    return repels;
  }
  bool revise_units() override {
    bool revised = false;
    each_set([&](auto& set) { revised |= set.revise_units(); });
    return revised;
  }
  void keep_inward_force(const Point& q, Point& force) override {
    each_set([](auto& set, auto&... part) { set.keep_inward_force(part...); }, q, force);
  }

  void to_tangent_basis(const M& product, const Point& q, Point& step) {
    const auto turn = [](auto& geometry, auto&... part) { geometry.to_tangent_basis(part...); };
    each(product, turn, q, step);
  }

  bool drift(const M& product, UnitMass mass, const Point& q, const auto& momentum, Real h,
             Point& next, Point& p) {
    assign(p, momentum);
    bool done = true;
    const auto move = [&](auto& geometry, const auto& factor, const auto& x, auto& y, auto& v) {
      done = done && geometry.drift(factor, mass, x, scaled(1, v), h, y, v);
    };
    each(product, move, q, next, p);
    return done;
  }

 private:
  template <std::size_t... K>
  ProductGeometry(const M& product, const Point& shape, std::index_sequence<K...> /*factors*/)
      : geometries_(Parts(std::get<K>(Traits<M>::factors(product)), {}, std::get<K>(shape))...) {}

  void each(const M& product, const auto& visit, auto&... points) {
    each_alone(visit, Traits<M>::factors(product), points...);
  }

  void each_alone(const auto& visit, auto&... points) {
    for_each_index<sizeof...(Parts)>(
        [&](auto i) { visit(std::get<i.value>(geometries_), std::get<i.value>(points)...); });
  }

  void each_set(const auto& visit, auto&... points) {
    each_alone([&](auto& geometry, auto&... part) { visit(geometry.active_set(), part...); },
               points...);
  }

  std::tuple<Parts...> geometries_;
};

}  // namespace rattleopt::detail
