// A least-squares problem on the one solver loop, in memory that lasts from run to run.
#pragma once

#include "rattleopt/detail/least_squares/controller.hpp"
#include "rattleopt/detail/loop/integrator.hpp"
#include "rattleopt/detail/loop/loop.hpp"

namespace rattleopt::detail {

template <class Real>
class Runner {
  using Point = Vector<Real>;

 public:
  Model<Real> model;

  explicit Runner(std::unique_ptr<ReducedSolver<Real>> solver) : model(std::move(solver)) {}

  /// If anything throws, the user's values are put back.
  Result<Point> minimize(const Options& options, ObserverRef<Point> observer);

  /// The block of the inverse of J'J, by columns.
  void covariance(int number, Real* block);

  void require_idle() const {
    require(!is_observed_, "an observer may only read the values of its problem");
  }

 private:
  void prepare() {
    require_idle();
    if (!model.is_laid_out) {
      integrator_.reset();
      covariance_key_.reset();
      model.lay_out();
    }
    model.read();
  }

  Result<Point> run(const Options& options, ObserverRef<Point> observer, const Deadline& deadline) {
    if (integrator_) {
      integrator_->run.state.position = model.start;
      integrator_->begin_again();
    } else {
      PhaseState<Point> first = state_like(model.start);
      first.position = model.start;
      integrator_.emplace(model, CostRef<Point>(cost_), GaussNewtonMass<Real>(model),
                          std::move(first));
    }
    auto& integrator = *integrator_;
    integrator.system.keep_to(deadline);
    integrator.system.cost.budget = options.max_evaluations;
    if (is_stationary(integrator.run.state) && integrator.run.state.value > 0 &&
        largest_coordinate(model.is_angle) > 0 && options.max_iterations > 0)
      integrator.controller.turn_at_start(integrator.system, integrator.run.state,
                                          integrator.run.trial);
    const auto step = [&] { return integrator.step(); };
    Result<Point> result = run_loop<Point>(
        {integrator.run, integrator.system, integrator.controller, FunctionRef<Outcome()>(step),
         options, observer, BoundarySearches<Point>::template of<true, false>()});
    result.factorizations = integrator.controller.factorizations();
    integrator.run.state.position.swap(result.point);
    integrator.run.state.momentum.swap(result.momentum);
    model.write(integrator.run.state.position);
    result.message = Message::of(result.message.c_str(), integrator.controller.remark());
    return result;
  }

  Result<Point> evaluate_only() {
    gradient_.resizeLike(model.start);
    Result<Point> result;
    result.value = model(model.start, gradient_);
    result.evaluations = 1;
    result.status = Status::converged;
    result.message = Message::of("No residual depends on a variable that is free.");
    return result;
  }

  /// Factors J'J without damping. The factor is kept for as long as J'J is the same.
  void factor_undamped(int number) {
    gradient_.resizeLike(model.start);
    model(model.start, gradient_);
    std::uint64_t key = 0;
    for (const Real entry : model.normal.values())
      key = key * 0x9E3779B97F4A7C15U + std::hash<Real>()(entry);
    if (covariance_key_ == key) return;
    covariance_key_.reset();
    model.normal.read_diagonal(model.diagonal);
    model.damping.setZero();
    Real resolution = model.resolution;
    bool factored = (model.diagonal.array() > 0).all();
    if (factored && model.normal.is_one_triangle()) {
      model.factor_by_rows(model.damping);
      model(model.start, gradient_);
      resolution = model.resolution_by_rows;
    } else if (factored) {
      factored = model.normal.factor(model.damping);
    }
    factored = factored && model.least_eigenvalue() > resolution;
    require(model.normal.obstacle() == nullptr,
            "the covariance needs a factor of J'J, which is too large; see FactorWith");
    require(factored, "the covariance of variable ", number,
            " is not defined, as J'J is singular: the "
            "residuals leave some motion free. Hold a variable, or add a prior");
    covariance_key_ = key;
  }

  std::reference_wrapper<Model<Real>> cost_{model};
  Point gradient_;
  std::optional<Integrator<GaussNewtonTypes<Real>>> integrator_;
  std::optional<std::uint64_t> covariance_key_;
  bool is_observed_ = false;
};

template <class Real>
Result<Vector<Real>> Runner<Real>::minimize(const Options& options, ObserverRef<Point> observer) {
  const Deadline deadline{Clock::now(), options.max_seconds};
  check_options(options);
  prepare();
  covariance_key_.reset();
  const auto show = [&](const Iteration<Point>& now) {
    model.write(now.point);
    is_observed_ = true;
    const Decision decision = observer(now);
    is_observed_ = false;
    return decision;
  };
  try {
    Result<Point> result =
        model.unknowns.size() > 0
            ? run(options, observer ? ObserverRef<Point>(show) : observer, deadline)
            : evaluate_only();
    result.seconds = deadline.seconds();
    return result;
  } catch (...) {
    is_observed_ = false;
    model.restore();
    integrator_.reset();
    throw;
  }
}

template <class Real>
void Runner<Real>::covariance(int number, Real* block) {
  const Place& place = model.places[static_cast<std::size_t>(number)];
  std::fill_n(block, place.dimension * place.dimension, 0);
  if (place.held || place.dimension == 0) return;
  require(place.used, "the covariance of variable ", number,
          " is not defined, as no residual uses it");
  prepare();
  factor_undamped(number);
  const Index first =
      model.normal.pattern.column(model.normal.pattern.positions[number]).first_unknown;
  for (Index j = 0; j < place.dimension; ++j) {
    model.solved.setZero();
    model.solved[first + j] = 1;
    model.normal.solve(model.solved);
    for (Index i = j; i < place.dimension; ++i)
      block[i + j * place.dimension] = block[j + i * place.dimension] = model.solved[first + i];
  }
}

}  // namespace rattleopt::detail
