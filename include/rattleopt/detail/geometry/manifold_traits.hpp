// What the stock manifolds tell the library beyond the public interface of concepts.hpp. It is kept
// apart from the manifold's own members, so that no name in a user's class can be mistaken for it.
#pragma once

#include "rattleopt/detail/utility/parallel.hpp"
#include "rattleopt/point.hpp"

namespace rattleopt::detail {

/// The traits of a user's manifold, and the defaults for a stock one. Each function takes the
/// manifold first. A stock manifold may also have these, for which there is no default:
///
///   base(m)                        the manifold to which it adds constraints or an l1 term
///   factors(m)                     a tuple of the factors of a product
///   matrix(m), has_identity(m)     B of the constraints X'BX = I, and whether B = I
///   violation(m, q)                the largest |g_i(q)|, computed without the heap
///   sparse_jacobian(m, q, G)       a Jacobian that is stated dense, without its zeros
///   project_start(m, q, deadline)  projects each part of a start, and throws with its own cause
///   move_inside(m, q)              `project_point`, but a point beyond an edge lands just inside
struct ManifoldTraits {
  /// The manifold has bounds, inequalities or an l1 term.
  static constexpr bool has_inequalities = false;
  /// The manifold is open space, with nothing but perhaps bounds and an l1 term.
  static constexpr bool is_box = false;
  /// The manifold is a product, and one of its factors is a `MetricManifold`.
  static constexpr bool has_metric_factor = false;
  /// The manifold is an open set, and its metric puts its edge infinitely far away.
  static constexpr bool has_edge = false;
  /// Some directions along g = 0 count as no motion, as on the Grassmann manifold.
  static constexpr bool is_quotient = false;
  /// The manifold can state its Jacobian in both forms, and the sparse one is the cheaper.
  static constexpr bool prefers_sparse = false;

  /// The error for a start on which `project_point` fails.
  static constexpr const char* refusal =
      "the start has no nearest point on the manifold: it is zero, or its columns are zero or "
      "linearly dependent";

  /// The geometry that makes RATTLE's solves on M under a mass, or void for the general one. M is
  /// the stock manifold, or a class that is derived from it.
  template <class M, class Mass>
  using Geometry = void;
  /// The geometry for a method that applies its mass itself, or void for the general one.
  template <class M>
  using VelocityGeometry = void;

  /// The processes that share a point.
  static SingleProcess processes(const auto& /*manifold*/) { return {}; }

  /// Narrows the bounds, which are shaped like a point, to those of the manifold.
  static void narrow_bounds(const auto& /*manifold*/, auto& /*lower*/, auto& /*upper*/) {}
  /// Adds the weights of the l1 term, which are shaped like a point.
  static void add_weights(const auto& /*manifold*/, auto& /*weights*/) {}
  /// Appends the inequalities at q to the `InequalityRows`. The coordinates of q begin at `column`.
  static void append_inequalities(const auto& /*manifold*/, const auto& /*q*/, Index /*column*/,
                                  auto& /*rows*/) {}

  /// Whether projecting q changes its orientation, as it does for a reflection among rotations.
  static bool projection_mirrors(const auto& /*manifold*/, const auto& /*q*/) { return false; }
  /// On a quotient, the norm of the gradient's part along the directions that count as no motion.
  static int basis_dependence(const auto&... /*manifold, point and gradient*/) { return 0; }
};

/// A stock manifold M derives from `Stock<M>`, and specialises this.
template <class M>
struct StockTraits : ManifoldTraits {};

/// Overload resolution on `as_stock` finds the nearest stock manifold among the bases of a class,
/// so a user's class that derives from `Bounded` keeps its bounds.
template <class M>
class Stock {
  friend const M* as_stock(ManifoldTraits /*tag*/, const M* manifold) { return manifold; }
};

template <class M>
auto find_traits(const M* manifold) {
  if constexpr (requires { as_stock(ManifoldTraits{}, manifold); })
    return StockTraits<std::remove_cvref_t<decltype(*as_stock(ManifoldTraits{}, manifold))>>{};
  else
    return ManifoldTraits{};
}

/// The traits of any manifold.
template <class M>
using Traits = decltype(find_traits(std::add_pointer_t<const std::remove_cvref_t<M>>{}));

template <class M>
concept HasInequalities = Traits<M>::has_inequalities;
template <class M>
concept IsBox = Traits<M>::is_box;
template <class M>
concept HasEdge = Traits<M>::has_edge;
template <class M>
concept Quotient = Traits<M>::is_quotient;
template <class M>
concept HasBase = requires(const M& manifold) {
  Traits<M>::base(manifold);
};
/// The constraints are X'BX = I, so that B is a likely mass.
template <class M>
concept HasNaturalMass = requires(const M& manifold) {
  Traits<M>::matrix(manifold);
};

template <class M>
using ProcessesOf = decltype(Traits<M>::processes(std::declval<const M&>()));
template <class M>
inline constexpr bool is_distributed = !std::same_as<ProcessesOf<M>, SingleProcess>;

}  // namespace rattleopt::detail
