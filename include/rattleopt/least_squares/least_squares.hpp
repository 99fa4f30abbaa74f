// Nonlinear least squares over variables on manifolds.
#pragma once

#include "rattleopt/detail/least_squares/runner.hpp"
#include "rattleopt/least_squares/loss.hpp"
#include "rattleopt/manifolds/bounded.hpp"
#include "rattleopt/manifolds/euclidean.hpp"

namespace rattleopt {

template <std::floating_point Real>
class LeastSquares;

/// Names a variable of a `LeastSquares` problem. It is cheap to copy, and holds no value itself.
///
/// @tparam M The manifold on which the variable lies.
template <Manifold M>
class Variable {
 public:
  /// A variable that belongs to no problem, until it is assigned to.
  Variable() = default;

 private:
  template <std::floating_point Real>
  friend class LeastSquares;

  Variable(const void* owner, std::size_t member, int number)
      : owner_(owner), member_(member), number_(number) {}

  const void* owner_ = nullptr;
  std::size_t member_ = 0;  ///< among the variables of its type
  int number_ = -1;
};

/// A nonlinear least-squares problem: half the sum of rho(|r|^2) over residuals r, each of which
/// depends on a few variables.
///
/// `minimize` solves it with J'J as the mass. It chooses a dense factor, a sparse one or the Schur
/// complement by itself. Variables and residuals can be added between runs, and a second run on the
/// same structure reuses the ordering and the memory. Error messages count the variables and the
/// residuals from 0, in the order in which they were added. A problem can be moved but not copied,
/// and is used by one thread at a time.
///
/// @tparam Real The precision, which is that of every variable.
///
/// ```cpp
/// #include <rattleopt/rattleopt.hpp>
/// namespace ro = rattleopt;
///
/// int main() {
///   // y = a exp(b t), with one outlier.
///   ro::LeastSquares fit;
///   const auto curve = fit.add_variable(ro::Euclidean<double, 2>(), Eigen::Vector2d(1, 0));
///   for (int t = 0; t < 10; ++t) {
///     const double y = t == 4 ? 100 : 2 * std::exp(-0.3 * t);
///     const auto error = [=](const auto& p) { return p[0] * exp(p[1] * t) - y; };
///     fit.add_residual(ro::Cauchy(0.1), error, curve);
///   }
///   const auto result = ro::minimize(fit);
///   return result.converged() && (fit[curve] - Eigen::Vector2d(2, -0.3)).norm() < 1e-3 ? 0 : 1;
/// }
/// ```
template <std::floating_point Real = double>
class LeastSquares {
 public:
  /// The type of a covariance on M, whose size is fixed if that of a flat point or a pose is.
  template <Manifold M,
            int N = detail::Chart<M>::is_exact ? detail::Chart<M>::directions : Eigen::Dynamic>
  using Covariance = Eigen::Matrix<Real, N, N>;

  /// An empty problem, whose sparse factors are Eigen's.
  LeastSquares() : LeastSquares(FactorWith<>{}) {}

  /// An empty problem, whose sparse factors are made by the solver that `FactorWith` names.
  template <SparseSolver Solver>
  explicit LeastSquares(FactorWith<Solver> /*factor*/)
      : runner_(std::make_unique<detail::Runner<Real>>(
            std::make_unique<detail::ReducedSolverOf<Real, Solver>>())) {}

  /// Adds a variable.
  ///
  /// @param manifold `Euclidean`, also inside `Bounded`; `Sphere`, `Rotations`, `UnitQuaternions`
  /// or `RigidMotions`; or any other small real `Manifold` without inequalities.
  /// @param start Its value, which a run projects on the manifold.
  /// @throws std::invalid_argument if the start has the wrong size, is not finite, or has no
  /// nearest point, as a zero quaternion has not.
  template <Manifold M, detail::PointExpression<PointOf<M>> Start>
  Variable<M> add_variable(const M& manifold, const Start& start) {
    static_assert(std::same_as<typename detail::ScalarType<PointOf<M>>::type, Real>,
                  "rattleopt: a variable must be real, with the precision of its LeastSquares.");
    auto& model = changed_model();
    auto& group = detail::group_among<detail::VariablesOn<M>>(model.variables);
    group.add(manifold, start, model.places);
    model.has_bounds |= detail::HasInequalities<M>;
    return {runner_.get(), group.members.size() - 1, group.members.back().number};
  }

  /// Adds |r|^2 / 2 to the cost.
  ///
  /// @param residual A generic callable `residual(x, ...)`. It gets each variable as Eigen's plain
  /// type over a differentiated number, and returns a number, or a vector that owns its entries.
  /// Under OpenMP, the residuals of a large problem are called from several threads.
  /// @param variable Its first argument.
  /// @param variables Its other arguments. A variable may be given twice.
  /// @throws std::invalid_argument if a variable is of another problem.
  template <std::move_constructible F, Manifold M, Manifold... Ms>
  void add_residual(F residual, Variable<M> variable, Variable<Ms>... variables) {
    add_residual(detail::NoLoss{}, std::move(residual), variable, variables...);
  }

  /// Adds rho(|r|^2) / 2 to the cost, where rho is the `loss`: `Huber`, `SoftL1`, `Cauchy`,
  /// `Tukey`, or any other `Loss`. The rest is as without one.
  template <std::move_constructible L, std::move_constructible F, Manifold M, Manifold... Ms>
  requires(!detail::is_instance<F, Variable>) void add_residual(L loss, F residual,
                                                                Variable<M> variable,
                                                                Variable<Ms>... variables) {
    static_assert(Loss<L, Real>,
                  "rattleopt: a loss must be a generic callable that returns rho(s).");
    const std::tuple members{&std::as_const(member_of(variable)),
                             &std::as_const(member_of(variables))...};
    auto& model = changed_model();
    auto& group = detail::group_among<detail::Residuals<Real, L, F, M, Ms...>>(model.residuals);
    group.members.push_back(
        {std::move(loss), std::move(residual), members, model.residual_count++});
    for (const int number : {variable.number_, variables.number_...}) {
      group.arguments.push_back(number);
      place_of(number).used = true;
    }
  }

  /// Keeps a variable at its value in the runs that follow.
  ///
  /// @throws std::invalid_argument if it is of another problem.
  template <Manifold M>
  void hold(Variable<M> variable) {
    set_held(member_of(variable).number, true);
  }
  /// Undoes `hold`.
  template <Manifold M>
  void release(Variable<M> variable) {
    set_held(member_of(variable).number, false);
  }

  /// The value of a variable, which a run updates and starts from. The reference lasts as long as
  /// the problem.
  ///
  /// @throws std::invalid_argument if it is of another problem.
  template <Manifold M>
  PointOf<M>& operator[](Variable<M> variable) {
    return member_of(variable).value;
  }
  /// The value of a variable, to be read only.
  template <Manifold M>
  const PointOf<M>& operator[](Variable<M> variable) const {
    return member_of(variable).value;
  }

  /// The variable's block of the inverse of J'J at the present values, with each residual weighted
  /// by rho'. It is the covariance if the residuals have the variance 1, and is 0 for a variable
  /// that is held. Bounds are left out of account.
  ///
  /// A rotation of a fixed size has the coordinates w of q exp(w), which is a rotation vector in
  /// radians and in the body's own axes. A rigid motion has a translation in those axes, and then
  /// w. On other curved manifolds the coordinates are those of some orthonormal tangent basis.
  ///
  /// @throws std::invalid_argument if J'J is singular, as that of a pose graph is unless a pose is
  /// held, and for whatever `minimize` refuses.
  template <Manifold M>
  Covariance<M> covariance(Variable<M> variable) const {
    const auto& member = member_of(variable);
    Covariance<M> block = Covariance<M>::Zero(member.place->dimension, member.place->dimension);
    runner_->covariance(member.number, block.data());
    return block;
  }

  /// Internal: what `minimize` runs.
  detail::Runner<Real>& runner() { return *runner_; }

 private:
  detail::Model<Real>& changed_model() {
    runner_->require_idle();
    runner_->model.is_laid_out = false;
    return runner_->model;
  }
  detail::Place& place_of(int number) {
    return runner_->model.places[static_cast<std::size_t>(number)];
  }
  void set_held(int number, bool held) {
    if (place_of(number).held != held) changed_model();
    place_of(number).held = held;
  }

  template <Manifold M>
  typename detail::VariablesOn<M>::Member& member_of(Variable<M> variable) const {
    detail::require(variable.owner_ != nullptr,
                    "a Variable was used before add_variable gave it a problem");
    const auto refuse_unless = [&](bool known) {
      detail::require(known, "variable ", variable.number_, " belongs to another problem");
    };
    refuse_unless(variable.owner_ == runner_.get());
    auto& members = detail::group_among<detail::VariablesOn<M>>(runner_->model.variables).members;
    // A problem that is gone may have had this one's address.
    refuse_unless(variable.member_ < members.size() &&
                  members[variable.member_].number == variable.number_);
    return members[variable.member_];
  }

  std::unique_ptr<detail::Runner<Real>> runner_;
};

/// Finds a local minimum of a least-squares problem from its present values, and leaves it in them.
///
/// @param fit The problem. An observer may read its values, which are those of the iterate.
/// @param options As for any run. With J'J at hand, the gradient is also within
/// `gradient_tolerance` once a Gauss-Newton step would remove no more than that share of |r|.
/// @param observer A callable that is shown each `Iteration`, and may return a `Decision`.
/// @return The value, the counts, and why the run ended. Its `point` and `momentum` are empty.
/// @throws std::invalid_argument for an option out of range, a value that is not finite or has no
/// nearest point, and a residual that is not finite at the start or changes its size. After these,
/// and after whatever a residual or the observer throws, the values are as they were.
template <std::floating_point Real, Observer<Eigen::VectorX<Real>> O = detail::NoObserver>
Result<Eigen::VectorX<Real>> minimize(LeastSquares<Real>& fit, const Options& options = {},
                                      O&& observer = {}) {
  const detail::Consultation<O, Eigen::VectorX<Real>> watcher{observer};
  return fit.runner().minimize(options, watcher.ref());
}

}  // namespace rattleopt
