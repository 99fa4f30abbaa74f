// Each mass of Automatic by itself, on the cost q'Aq / 2 with no method around it.
#include "fixtures.hpp"

namespace {

namespace detail = ro::detail;
using Unit = detail::NoMass<VectorXd>;

/// A probe that stands at a point of open space.
class Bench {
 public:
  explicit Bench(MatrixXd matrix) : a(std::move(matrix)) {
    state_.position.setOnes();
    system_.mark_moved(state_);
    system_.evaluate(state_);
    state_.gradient_norm = state_.gradient.norm();
  }

  template <detail::ChangingMass<detail::Probe<VectorXd>> Mass>
  MatrixXd inverse_of(Mass& mass) {
    MatrixXd inverse = a;
    VectorXd result = zero;
    for (Index j = 0; j < a.cols(); ++j) {
      mass.apply(probe_, state_.position, VectorXd::Unit(a.rows(), j), result);
      inverse.col(j) = result;
    }
    return inverse;
  }
  MatrixXd inverse_of(detail::AnyGivenMass<VectorXd>& given) {
    detail::GivenMassRef<VectorXd> mass{{}, &given};
    return inverse_of(mass);
  }
  bool update(auto& mass, const VectorXd& s) {
    const VectorXd y = a * s;
    return mass.update(probe_, state_.position, {s, y, s.dot(y)});
  }
  bool refresh(auto& mass) { return mass.refresh(probe_, {0, zero, 1, 1 / a.norm()}); }

  const MatrixXd a;
  const ro::Euclidean<> flat{a.rows()};
  const VectorXd zero = flat.zero();

 private:
  Quadratic cost_{a / 2};
  detail::SystemOn<ro::Euclidean<>> system_{flat, {}, detail::CostRef<VectorXd>(cost_), zero};

  ro::PhaseState<VectorXd> state_ = detail::state_like(zero), scratch_ = state_;
  detail::Probe<VectorXd> probe_{system_, state_, scratch_};
};

bool is_identity(const MatrixXd& matrix) { return matrix.isIdentity(1e-10); }

/// The mass turns the change of the gradient on each step into that step, until it is reset.
void check_secant_equations(Bench& bench, auto& mass) {
  const MatrixXd steps = bench.a.llt().matrixU().solve(MatrixXd::Identity(6, 6));
  CHECK(mass.is_unit());
  CHECK_FALSE(bench.refresh(mass));
  for (const auto& s : steps.colwise()) {
    REQUIRE(bench.update(mass, s));
    CHECK((bench.inverse_of(mass) * bench.a * s - s).norm() < 1e-12);
  }
  CHECK(bench.inverse_of(mass).llt().info() == Eigen::Success);
  mass.request_reset();
  CHECK(bench.refresh(mass));
  CHECK(is_identity(bench.inverse_of(mass)));
}

}  // namespace

TEST_CASE("A stated mass and a natural one apply their inverses") {
  Bench bench(second_difference(6));
  const ro::DenseMass dense(bench.a);
  detail::StatedMass<VectorXd, ro::DenseMass<>> stated(bench.flat, dense, bench.zero);
  CHECK(is_identity(bench.inverse_of(stated) * bench.a));
  const ro::GeneralizedStiefel ellipsoid(bench.a);
  detail::NaturalMass<VectorXd, MatrixXd> natural(ellipsoid, ro::UnitMass{}, bench.zero);
  CHECK(bench.refresh(natural));
  CHECK(is_identity(bench.inverse_of(natural) * bench.a));
}

TEST_CASE("A Hessian mass is the Hessian, or that with each row shifted in its units") {
  const VectorXd units = vec({1e-6, 1, 1e6});
  const double coupling = GENERATE(0.5, 2.0);
  const MatrixXd plain{{1, coupling, 0}, {coupling, 1, 0}, {0, 0, 1}};
  Bench bench(units.asDiagonal() * plain * units.asDiagonal());
  const ro::HessianMass given(bench.a);
  detail::GivenMass<ro::Euclidean<>, ro::HessianMass<MatrixXd>> mass(bench.flat, given, bench.zero);
  CHECK(bench.refresh(mass));
  const MatrixXd inverse = units.asDiagonal() * bench.inverse_of(mass) * units.asDiagonal();
  // The least eigenvalue is 1 - coupling, and the shift is found to a factor of 4.
  const double shift = 1 / inverse(2, 2) - 1;
  CHECK(is_identity(inverse * (plain + shift * MatrixXd::Identity(3, 3))));
  CHECK(shift >= coupling - 1);
  CHECK(shift <= 4 * std::max(coupling - 1, 1e-14));
}

TEST_CASE("The learned diagonal makes the rows alike") {
  const VectorXd diagonal = (VectorXd::LinSpaced(30, 0, 12) * std::log(10)).array().exp();
  Bench bench(diagonal.asDiagonal());
  detail::LearnedDiagonal<VectorXd, Unit> mass;
  mass.learn_diagonal();
  CHECK_FALSE(bench.refresh(mass));
  mass.request_reset();
  CHECK(bench.refresh(mass));
  const VectorXd rows = (bench.inverse_of(mass) * bench.a).diagonal();
  CHECK(rows.maxCoeff() < 4 * rows.minCoeff());
}

TEST_CASE("The full and the limited mass meet the secant equation") {
  Bench bench(second_difference(6));
  detail::FullMass<VectorXd, Unit> full;
  full.learn_matrix(0, bench.zero);
  check_secant_equations(bench, full);
  detail::LimitedMass<VectorXd, Unit> limited;
  limited.learn_limited_memory();
  check_secant_equations(bench, limited);
}
