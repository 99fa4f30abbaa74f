// A least-squares problem as the solver sees it: the variables together are a manifold, and the
// residuals are a cost that can also assemble J'J.
#pragma once

#include "rattleopt/detail/least_squares/residuals.hpp"
#include "rattleopt/detail/mechanics/system.hpp"

namespace rattleopt::detail {

template <std::floating_point Real>
class Model {
 public:
  using Point = Vector<Real>;

  /// The `least_eigenvalue` that stands clear of the rounding of a Cholesky factor, and of a QR
  /// factor.
  static constexpr Real resolution = rounding_bound<Real>;
  static constexpr Real resolution_by_rows = (1024 * epsilon<Real>)*(1024 * epsilon<Real>);

  std::deque<Place> places;
  std::vector<std::unique_ptr<AnyVariables<Real>>> variables;
  std::vector<std::unique_ptr<AnyResiduals<Real>>> residuals;
  int residual_count = 0;
  bool has_bounds = false;
  bool is_laid_out = false;  ///< until a variable or a residual is added, held or released

  NormalMatrix<Real> normal;
  Point start;
  Point lower, upper;              ///< empty unless it `has_bounds`
  Integers<Real, Index> unknowns;  ///< where each one of the normal matrix lies in a tangent vector
  Point free;                      ///< 1 at those places, and 0 elsewhere
  /// Each has an entry for each unknown.
  Vector<Real> diagonal, scales, damping, solved;
  Vector<Real> is_angle;
  bool wants_matrix = true;  ///< from the evaluations that follow
  Real weight = 0;           ///< the sum of rho' over the residuals in the last J'J

  explicit Model(std::unique_ptr<ReducedSolver<Real>> solver) : normal(std::move(solver)) {}

  /// Finds the pattern of J'J, and takes all the memory.
  RATTLEOPT_NOINLINE void lay_out() {
    const Index size = places.empty() ? 0 : places.back().first + places.back().size;
    Integers<Real> sizes(std::ssize(places));
    for (Index v = 0; const Place& place : places)
      sizes[v++] = place.is_free() ? place.dimension : 0;
    normal.set_pattern(sizes, [&](const auto& visit) {
      for (const auto& group : residuals) {
        for (std::span rest(group->arguments); !rest.empty(); rest = rest.subspan(group->arity)) {
          for (const int u : rest.first(group->arity))
            for (const int v : rest.first(group->arity))
              if (u != v && sizes[u] > 0 && sizes[v] > 0) visit(u, v);
        }
      }
    });
    unknowns.resize(normal.pattern.unknowns);
    is_angle.resize(unknowns.size());
    free.setZero(size);
    for (Index v = 0; const Place& place : places) {
      const int position = normal.pattern.positions[v++];
      for (Index k = 0; position >= 0 && k < place.dimension; ++k) {
        const Index unknown = normal.pattern.column(position).first_unknown + k;
        unknowns[unknown] = place.first + k;
        is_angle[unknown] = k >= place.dimension - place.angles ? 1 : 0;
        free[place.first + k] = 1;
      }
    }
    for (Vector<Real>* const each : {&diagonal, &scales, &damping, &solved})
      each->resize(unknowns.size());
    start.resize(size);
    assembled_at_.resize(size);
    lower.setConstant(has_bounds ? size : 0, -infinity<Real>);
    upper.setConstant(lower.size(), infinity<Real>);
    for (const auto& group : variables) group->write_bounds(lower.data(), upper.data());
    is_laid_out = true;
  }

  /// Takes the user's values for the `start`.
  void read() {
    for (const auto& group : variables) group->read(start.data());
    is_start_ = wants_matrix = true;
    wants_rows_ = false;
  }
  void write(const Point& q) {
    for (const auto& group : variables) group->write(q.data());
  }
  void restore() {
    for (const auto& group : variables) group->restore();
  }

  /// The cost, with its gradient in the coordinates of the charts.
  Real operator()(const Point& q, Point& gradient) {
    for (const auto& group : variables) group->centre_on(q.data());
    gradient.setZero();
    if (wants_matrix) {
      std::fill_n(normal.values().data(), normal.values().size(), 0);
      assembled_at_ = q;
    }
    Sums<Real> sums{gradient.data(), normal, wants_matrix,
                    std::exchange(wants_rows_, false) ? solved.data() : nullptr,
                    std::exchange(is_start_, false)};
    for (const auto& group : residuals) group->add_to(sums);
    if (wants_matrix) weight = sums.weight;
    return sums.value;
  }

  bool has_matrix_at(const Point& q) const {
    return std::equal(q.data(), q.data() + q.size(), assembled_at_.data());
  }

  // These copy between a tangent vector and the vector of the unknowns.
  void gather(const Point& v, Vector<Real>& x) const {
    for (Index i = 0; i < x.size(); ++i) x[i] = v[unknowns[i]];
  }
  void scatter(const Vector<Real>& x, Point& v) const {
    v.setZero();
    for (Index i = 0; i < x.size(); ++i) v[unknowns[i]] = x[i];
  }
  Real dot(const Vector<Real>& x, const Point& v) const {
    Real sum = 0;
    for (Index i = 0; i < x.size(); ++i) sum += x[i] * v[unknowns[i]];
    return sum;
  }

  /// Has the next evaluation make the dense factor of J'J + diag(`added`) as a QR factor of J,
  /// which does not square its condition number.
  void factor_by_rows(const Vector<Real>& added) {
    const Triangle<Real> u = normal.dense_factor();
    std::fill_n(u.data, u.size * u.size, 0);
    for (Index i = 0; i < u.size; ++i) u(i, i) = std::sqrt(added[i]);
    wants_rows_ = true;
  }

  /// An estimate of the least eigenvalue of the factored matrix, with the `diagonal` scaled to 1,
  /// by inverse iteration.
  RATTLEOPT_RARE Real least_eigenvalue() {
    constexpr int iterations = 3;
    fill_pseudo_random(solved);
    for (int i = 0; i < iterations; ++i) {
      const Real norm = solved.norm();
      for (Index k = 0; k < solved.size(); ++k) solved[k] *= std::sqrt(diagonal[k]) / norm;
      normal.solve(solved);
      for (Index k = 0; k < solved.size(); ++k) solved[k] *= std::sqrt(diagonal[k]);
    }
    return 1 / solved.norm();
  }

  /// A pseudo-random torque on those entries of the rotations and unit vectors that are still as at
  /// the `start`. False if there are none.
  bool write_torque_on_idle_angles(const Point& q, Point& torque) const {
    constexpr auto aligned = static_cast<Real>(0.9);  // an entry this large hardly shows a turn
    PseudoRandom<Real> random;
    torque.setZero();
    for (const Place& it : places) {
      if (!it.is_free() || it.angles == 0) continue;
      for (Index k = it.first + it.dimension - it.angles; k < it.first + it.size; ++k)
        if (std::abs(q[k] - start[k]) <= std::cbrt(epsilon<Real>) && std::abs(q[k]) < aligned)
          torque[k] = random();
    }
    if (largest_coordinate(torque) == 0) return false;
    for (const auto& group : variables) group->to_tangent_basis(q.data(), torque.data());
    return true;
  }

  bool project_point(Point& q) const {
    for (Index i = 0; i < lower.size(); ++i) q[i] = std::clamp(q[i], lower[i], upper[i]);
    return std::all_of(variables.begin(), variables.end(),
                       [&](const auto& group) { return group->project(q.data()); });
  }

  // The charts keep to the manifolds, so there is no equation left to state.
  static Index constraint_count() { return 0; }
  static void constraints(const Point& /*q*/, Vector<Real>& /*g*/) {}
  static void jacobian(const Point& /*q*/, Matrix<Real>& /*jacobian*/) {}

 private:
  Point assembled_at_;
  bool is_start_ = true, wants_rows_ = false;
};

}  // namespace rattleopt::detail
