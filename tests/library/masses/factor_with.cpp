// FactorWith: Eigen's solvers, CHOLMOD, and solvers that misbehave.
#include <numbers>
#include <span>

#include "fixtures.hpp"

#ifdef RATTLEOPT_CHOLMOD
#include <dlfcn.h>
#include <unistd.h>

#include <Eigen/CholmodSupport>
#include <cstdio>
#endif

namespace factors {

using Sparse = Eigen::SparseMatrix<double>;

struct Script {
  std::function<bool(const Sparse&)> factorize;
  std::function<VectorXd(const VectorXd&)> solve;
  int analyses = 0, factors = 0;
  Index entries = 0;  ///< of the pattern
};

/// Hands each call on to the solver in `script`, so that the library is compiled once for them all.
struct Scripted {
  static inline Script script;

  template <class Solver>
  static void play() {
    const auto solver = std::make_shared<Solver>();
    script = {[=](const Sparse& a) {
                solver->compute(a);
                return solver->info() == Eigen::Success;
              },
              [=](const VectorXd& b) -> VectorXd { return solver->solve(b); }};
  }

  static void analyzePattern(const Sparse& a) {  // NOLINT(readability-identifier-naming)
    ++script.analyses;
    script.entries = a.nonZeros();
  }
  void factorize(const Sparse& a) {
    ++script.factors;
    REQUIRE(a.nonZeros() == script.entries);
    succeeded = script.factorize(a);
  }
  [[nodiscard]] Eigen::ComputationInfo info() const {
    return succeeded ? Eigen::Success : Eigen::NumericalIssue;
  }
  static VectorXd solve(const VectorXd& b) { return script.solve(b); }

  bool succeeded = true;
};

constexpr Index n = 200;

/// The Laplacian of a path, less `shift`. Its least eigenvalue is `least` less that.
Sparse path(double shift) {
  return MatrixXd(second_difference(n) - shift * MatrixXd::Identity(n, n)).sparseView();
}
const double least = 2 - 2 * std::cos(std::numbers::pi / (n + 1));

template <class Solver>
ro::Result<VectorXd> lowest(const Sparse& a) {
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    gradient = a * q;
    return q.dot(gradient) / 2;
  };
  std::mt19937_64 random(1);
  const ro::Sphere sphere(a.rows());
  const ro::HessianMass mass(a, ro::FactorWith<Solver>{});
  return ro::minimize(ro::with_kinetic_energy(sphere, mass), cost, sphere.random_point(random),
                      {.gradient_tolerance = 0}, ro::EigenResidual(a));
}

/// A shift of 0.01 leaves six eigenvalues below 0, and inverse iteration would find the sixth.
template <class Solver>
void check_definite_and_indefinite() {
  for (const double shift : {0.0, 0.01}) {
    const auto result = lowest<Solver>(path(shift));
    CHECK(result.converged());
    CHECK_THAT(2 * result.value, near(least - shift, 1e-12));
    CHECK(result.factorizations > 0);
    CHECK(result.evaluations < 80);  // plain steps take more than n
  }
}

TEST_CASE("Eigen's solvers make the factor of a Hessian, definite or not") {
  check_definite_and_indefinite<Eigen::SimplicialLDLT<Sparse, Eigen::Upper>>();
  Scripted::play<Eigen::SimplicialLLT<Sparse>>();
  check_definite_and_indefinite<Scripted>();
  CHECK(Scripted::script.analyses == 2);  // one for each run
  CHECK(Scripted::script.factors > 4);
  // This one shows no pivots, and reports success on an indefinite matrix.
  Scripted::play<Eigen::SimplicialLDLT<Sparse>>();
  check_definite_and_indefinite<Scripted>();
}

TEST_CASE("A run outlives a solver that fails") {
  Scripted::play<Eigen::SimplicialLLT<Sparse>>();
  std::string cause = "failed or ran out of memory";
  SECTION("out of memory in a factor") {
    Scripted::script.factorize = [](const Sparse&) -> bool { throw std::bad_alloc(); };
  }
  SECTION("out of memory in a solve") {
    Scripted::script.solve = [](const VectorXd&) -> VectorXd { throw std::bad_alloc(); };
  }
  SECTION("with a solve that is not finite") {
    Scripted::script.solve = [](const VectorXd& b) -> VectorXd { return NAN * b; };
  }
  SECTION("on every matrix") {
    Scripted::script.factorize = [](const Sparse&) { return false; };
    cause = "refused every shift";
  }
  const auto result = lowest<Scripted>(path(0));
  CHECK(result.converged());
  CHECK_THAT(2 * result.value, near(least, 1e-12));
  CHECK(result.message.find(cause) != std::string_view::npos);
}

TEST_CASE("A pattern that grows is analysed again") {
  // f = sum of (x_i - 1)^2 / 2 + max(x_0 + x_1 - 1, 0)^4, whose Hessian is diagonal at the start.
  const auto over = [](const VectorXd& x) { return std::max(x[0] + x[1] - 1, 0.0); };
  const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
    gradient = x.array() - 1;
    const double value = gradient.squaredNorm() / 2 + std::pow(over(x), 4);
    gradient.head(2).array() += 4 * std::pow(over(x), 3);
    return value;
  };
  const auto hessian = [&](const VectorXd& x, MatrixXd& h) {
    h.setIdentity();
    h.topLeftCorner(2, 2).array() += 12 * over(x) * over(x);
  };
  Scripted::play<Eigen::SimplicialLLT<Sparse>>();
  const ro::HessianMass mass(hessian, ro::FactorWith<Scripted>{});
  const auto result = ro::minimize(ro::with_kinetic_energy(ro::Euclidean(3), mass), cost,
                                   VectorXd::Constant(3, -1), {.gradient_tolerance = 0});
  CHECK(Scripted::script.analyses == 2);
  CHECK_THAT(result.point[0] + 4 * std::pow(2 * result.point[0] - 1, 3), near(1, 1e-9));
}

template <class Solver>
void check_sparse_mass() {
  const ro::SparseMass mass(path(0), ro::FactorWith<Solver>{});
  const VectorXd x = VectorXd::LinSpaced(n, 1, 2);
  VectorXd solved = x;
  mass.solve(path(0) * x, solved);
  CHECK((solved - x).norm() < 1e-10);
  CHECK_THROWS_AS(ro::SparseMass(path(0.01), ro::FactorWith<Solver>{}), std::invalid_argument);
}

TEST_CASE("A sparse mass takes a solver, and must be definite with any") {
  check_sparse_mass<Eigen::SimplicialLLT<Eigen::SparseMatrix<double, Eigen::RowMajor, Index>>>();
  Scripted::play<Eigen::SimplicialLDLT<Sparse>>();
  check_sparse_mass<Scripted>();
}

/// diag(1, 2, ...) and entries of 0.1 at a few random places, so that a factor fills in.
Sparse scattered(Index order) {
  std::mt19937_64 random(1);
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (Index i = 0; i < order; ++i) {
    entries.emplace_back(i, i, static_cast<double>(i + 1) / 2);
    for (int k = 0; k < 3 && i > 0; ++k)
      entries.emplace_back(i, 1 + static_cast<Index>(random() % (order - 1)), 0.1);
  }
  Sparse half(order, order);
  half.setFromTriplets(entries.begin(), entries.end());
  return half + Sparse(half.transpose());
}

TEST_CASE("A run that ends soon makes no large factor, and one too large is named") {
  const Index order = GENERATE(3000, 24000);
  const auto result = lowest<void>(scattered(order));
  CHECK_THAT(2 * result.value, near(1, 1e-9));  // the first row stands alone
  CHECK(result.factorizations == 0);
  CHECK(result.evaluations < 60);  // with the diagonal for the mass
  CHECK((result.message.find("FactorWith") != std::string_view::npos) == (order == 24000));
}

TEST_CASE("An ellipsoid that is given a reference keeps no copy") {
  const Sparse b = path(0), indefinite = path(0.01);
  CHECK(&ro::GeneralizedStiefel(std::cref(b), 2).matrix() == &b);
  STATIC_REQUIRE(std::same_as<decltype(ro::GeneralizedStiefel(std::cref(b)))::Point, VectorXd>);
  CHECK_THROWS_AS(ro::GeneralizedStiefel(std::cref(indefinite), 2), std::invalid_argument);
}

TEST_CASE("A pattern holds another only if it has each of its entries") {
  const Sparse square = path(0) * path(0);
  CHECK(ro::detail::has_pattern_of(square, path(0)));
  CHECK_FALSE(ro::detail::has_pattern_of(path(0), square));
  CHECK_FALSE(ro::detail::has_pattern_of(scattered(n), path(0)));
}

TEST_CASE("Definiteness is settled without a factor only where it holds") {
  // The square of the Laplacian of a path is not diagonally dominant.
  Sparse identity(n, n);
  identity.setIdentity();
  const Sparse square = path(0) * path(0);
  const VectorXd diagonal = VectorXd::Constant(n, 6);
  CHECK(ro::detail::passes_conjugate_gradients(Sparse(square + identity), diagonal));
  CHECK_FALSE(ro::detail::passes_conjugate_gradients(Sparse(square - 1e-7 * identity), diagonal));
  CHECK_NOTHROW(ro::GeneralizedStiefel(square, 2));
  CHECK_THROWS_AS(ro::GeneralizedStiefel(Sparse(square - 1e-7 * identity), 2),
                  std::invalid_argument);
}

#ifdef RATTLEOPT_CHOLMOD
using Cholmod = Eigen::CholmodSupernodalLLT<Sparse>;

TEST_CASE("CHOLMOD makes the factors, and prints nothing") {
  std::FILE* const capture = std::tmpfile();
  REQUIRE(capture != nullptr);
  static_cast<void>(std::fflush(stdout));
  const int saved = dup(STDOUT_FILENO);
  dup2(fileno(capture), STDOUT_FILENO);
  const auto result = lowest<Cholmod>(path(0.01));
  static_cast<void>(std::fflush(stdout));
  dup2(saved, STDOUT_FILENO);
  close(saved);
  CHECK(lseek(fileno(capture), 0, SEEK_END) == 0);
  static_cast<void>(std::fclose(capture));
  CHECK(result.factorizations > 1);
  check_definite_and_indefinite<Cholmod>();
  check_sparse_mass<Cholmod>();
  check_sparse_mass<Eigen::CholmodSimplicialLDLT<Sparse>>();
}

TEST_CASE("CHOLMOD follows a matrix whose pattern and shift change") {
  const Sparse square = path(0) * path(0), nothing(n, n);
  const std::vector<std::pair<Sparse, double>> turns{
      {nothing, 1},  {path(-1), 0}, {path(0), 2}, {scattered(n), 0},
      {path(-1), 0}, {square, 1},   {nothing, 3}, {scattered(n), 0}};
  const auto first = static_cast<std::size_t>(GENERATE(0, 1, 3));
  ro::detail::Cholesky<Sparse, Cholmod> cholesky;
  cholesky.analyze(turns[first].first);
  const VectorXd x = VectorXd::LinSpaced(n, 1, 2);
  for (const auto& [a, shift] : std::span(turns).subspan(first)) {
    REQUIRE(cholesky.factor(a, VectorXd::Constant(n, shift)));
    VectorXd solved = a * x + shift * x;
    cholesky.solve(solved);
    CHECK((solved - x).norm() < 1e-12);
  }
}

template <class Scalar, class Slot>
void check_columns_together() {
  using Stored = Eigen::SparseMatrix<Scalar, Eigen::ColMajor, Slot>;
  using Columns = Eigen::MatrixX<Scalar>;
  // Its supernodes have from one column to dozens.
  Columns a = MatrixXd(scattered(n)).cast<Scalar>();
  if constexpr (Eigen::NumTraits<Scalar>::IsComplex)
    a.template triangularView<Eigen::StrictlyLower>() *= Scalar(0.6, 0.8);
  a = Columns(a.template selfadjointView<Eigen::Lower>());
  const ro::SparseMass mass(Eigen::SparseMatrix<Scalar>(a.sparseView()),
                            ro::FactorWith<Eigen::CholmodSupernodalLLT<Stored>>{});
  for (Index columns = 1; columns <= 18; ++columns) {
    const Columns x = Columns::Random(n, columns);
    Columns solved = x;
    mass.solve(Columns(a.lazyProduct(x)), solved);
    CHECK((solved - x).norm() < 1e-12);
  }
}

TEST_CASE("Any number of columns goes through CHOLMOD's factor") {
  check_columns_together<double, int>();
  check_columns_together<std::complex<double>, SuiteSparse_long>();
}

TEST_CASE("A run outlives CHOLMOD's running out of memory") {
#if SUITESPARSE_MAIN_VERSION < 7
  // The allocator is set in a library that CHOLMOD has loaded.
  auto* const settings =
      static_cast<SuiteSparse_config_struct*>(dlsym(RTLD_DEFAULT, "SuiteSparse_config"));
  REQUIRE(settings != nullptr);
  static int allowed = 0;
  allowed = GENERATE(0, 10, 25, 40, 60);
  const auto usual = std::exchange(settings->malloc_func, [](std::size_t bytes) {
    return allowed-- > 0 ? std::malloc(bytes) : nullptr;
  });
  const auto result = lowest<Cholmod>(path(0));
  settings->malloc_func = usual;
  CHECK_THAT(2 * result.value, near(least, 1e-12));
  CHECK(result.message.find("ran out of memory") != std::string_view::npos);
#endif
}
#endif

}  // namespace factors
