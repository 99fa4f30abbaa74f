// The geometry of a product whose factors have metrics or walls: each factor keeps its own.
#pragma once

#include <tuple>

#include "rattleopt/geometry/geometry.hpp"

namespace rattleopt::detail {

template <class M, Manifold... Factors>
class ProductGeometry {
  using Point = PointOf<M>;
  using Real = RealOn<M>;

 public:
  ProductGeometry(const M& product, UnitMass /*mass*/, const Point& shape)
      : ProductGeometry(product, shape, std::index_sequence_for<Factors...>{}) {}

  bool anchor(const M& product, UnitMass mass, const Point& q) {
    bool done = true;
    each(
        product,
        [&](auto& geometry, const auto& factor, const auto& x) {
          done &= geometry.anchor(factor, mass, x);
        },
        q);
    return done;
  }

  void project(const M& product, const Point& q, Point& p) {
    each(
        product,
        [](auto& geometry, const auto& factor, const auto& x, auto& v) {
          geometry.project(factor, x, v);
        },
        q, p);
  }

  Real receive_gradient(const M& product, const Point& q, Point& gradient) {
    Real squares = 0;
    each(
        product, [&](auto&... part) { squares += detail::receive_gradient(part...); }, q, gradient);
    return squares;
  }

  void hold(const M& product, const Point& q, const Point& force) {
    each(
        product, [](auto&... part) { detail::hold(part...); }, q, force);
  }

  void step_to_frame(const M& product, const Point& q, Point& d) {
    each(
        product, [](auto&... part) { detail::step_to_frame(part...); }, q, d);
  }

  template <class Momentum>
  bool drift(const M& product, UnitMass mass, const Point& q, const Momentum& momentum, Real h,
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
      : geometries_(Geometry<Factors, UnitMass>(std::get<K>(product.factors()), {},
                                                std::get<K>(shape))...) {}

  template <class Visitor, class... Points>
  void each(const M& product, const Visitor& visit, Points&... points) {
    for_each_index<sizeof...(Factors)>([&](auto i) {
      visit(std::get<i.value>(geometries_), std::get<i.value>(product.factors()),
            std::get<i.value>(points)...);
    });
  }

  std::tuple<Geometry<Factors, UnitMass>...> geometries_;
};

}  // namespace rattleopt::detail
