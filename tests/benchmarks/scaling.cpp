// How the time and memory of a step grow with the size, and what a second thread gives.
#include <sys/resource.h>

#include <cstdio>

#include "problems/chain.hpp"
#include "problems/linear_inequalities.hpp"
#include "problems/string.hpp"
#include "race.hpp"
#include "support/problems/sparse_product.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace {

using benchmark::Index;
using Eigen::VectorXd;
namespace ro = rattleopt;

/// Since sizes only grow, this is the peak of the last one.
double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

template <class Stepper>
double step_seconds(Stepper& stepper) {
  constexpr int steps = 10;
  return benchmark::best_time([&] {
           for (int i = 0; i < steps; ++i) stepper.step();
         }) /
         steps;
}

/// The Laplacian of a path, which stores nothing, and takes far more steps than are timed.
double path_energy(const VectorXd& q, VectorXd& gradient) {
  constexpr Index blocks = 100;
  const Index n = q.size();
  Eigen::Matrix<double, blocks, 1> shares;
  gradient[0] = gradient[n - 1] = 0;
  support::for_each_row(blocks, n, [&](Index block) {
    const Index first = 1 + (n - 2) * block / blocks;
    const Index count = 1 + (n - 2) * (block + 1) / blocks - first;
    gradient.segment(first, count) =
        2 * q.segment(first, count) - q.segment(first - 1, count) - q.segment(first + 1, count);
    shares[block] = gradient.segment(first, count).dot(q.segment(first, count));
  });
  gradient[0] = 2 * q[0] - q[1];
  gradient[n - 1] = 2 * q[n - 1] - q[n - 2];
  return (shares.sum() + gradient[0] * q[0] + gradient[n - 1] * q[n - 1]) / 2;
}

double on_threads([[maybe_unused]] int threads, const std::function<double()>& measure) {
#ifdef _OPENMP
  omp_set_num_threads(threads);
#endif
  return measure();
}

void scale_sphere() {
  std::printf(
      "| n | ns a step and entry | two threads | speed-up | peak memory, in vectors "
      "|\n|--:|--:|--:|--:|--:|\n");
  const double base = peak_bytes();
  for (const Index n : {100'000, 1'000'000, 10'000'000}) {
    const auto size = static_cast<double>(n);
    const ro::Sphere sphere(n);
    ro::Stepper stepper(sphere, path_energy, ro::Automatic{},
                        VectorXd::LinSpaced(n, 0, size).array().square().sin().matrix());
    const double one = on_threads(1, [&] { return step_seconds(stepper); });
    const double two = on_threads(2, [&] { return step_seconds(stepper); });
    std::printf("| %td | %.2f | %.2f | %.2f | %.1f |\n", n, 1e9 * one / size, 1e9 * two / size,
                one / two, (peak_bytes() - base) / (8 * size));
  }
}

/// A chain of springs between unit vectors, with its Laplacian as the mass.
void scale_preconditioner() {
  using Points = Eigen::Matrix3Xd;
  std::printf("| unit vectors | ns a step and vector | peak bytes a vector |\n|--:|--:|--:|\n");
  const double base = peak_bytes();
  for (const Index count : {10'000, 100'000, 1'000'000}) {
    Eigen::SparseMatrix<double> laplacian(count, count);
    laplacian.reserve(Eigen::VectorXi::Constant(count, 3));
    for (Index j = 0; j < count; ++j) {
      for (Index i = std::max<Index>(j - 1, 0); i <= std::min(j + 1, count - 1); ++i)
        laplacian.insert(i, j) = i == j ? 2 : -1;
    }
    const auto cost = [&](const Points& x, Points& gradient) {
      gradient.noalias() = x * laplacian;
      return x.cwiseProduct(gradient).sum() / 2;
    };
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor(laplacian);
    const ro::InverseMass mass(
        [&](const Points& p, Points& v) { v = factor.solve(p.transpose()).transpose(); });
    const ro::Oblique<double, 3> vectors(3, count);
    std::mt19937_64 random(1);
    ro::Stepper stepper(ro::with_kinetic_energy(vectors, mass), cost, ro::Automatic{},
                        vectors.random_point(random));
    const double seconds = on_threads(1, [&] { return step_seconds(stepper); });
    const auto size = static_cast<double>(count);
    std::printf("| %td | %.0f | %.0f |\n", count, 1e9 * seconds / size,
                (peak_bytes() - base) / size);
  }
}

void scale_chain() {
  std::printf("| links | ns a step and link | peak bytes a link |\n|--:|--:|--:|\n");
  const double base = peak_bytes();
  for (const Index links : {1000, 10'000, 100'000}) {
    const auto size = static_cast<double>(links);
    const Chain chain{links, 0.7 * size};
    const ro::Implicit surface(
        chain.size(), links, [&](const VectorXd& q, VectorXd& g) { chain.constraints(q, g); },
        [&](const VectorXd& q, Eigen::SparseMatrix<double>& matrix) { chain.jacobian(q, matrix); });
    // The stiffest swing of a chain speeds up as the root of its length.
    ro::Stepper stepper(surface, Chain::energy, ro::Leapfrog{0.1 / std::sqrt(size), 0.1},
                        chain.folded());
    const double seconds = on_threads(1, [&] { return step_seconds(stepper); });
    std::printf("| %td | %.0f | %.0f |\n", links, 1e9 * seconds / size,
                (peak_bytes() - base) / size);
  }
}

/// Whole solves, with default options.
void scale_inequalities(const std::string& kind) {
  std::printf("| coordinates | seconds | evaluations | peak MB |\n|--:|--:|--:|--:|\n");
  const double base = peak_bytes();
  for (const Index size : {2000, 20'000}) {
    const auto problem = problems::linear_inequalities(kind, size, 1);
    const auto result = ro::minimize(problem.space(), problem.cost, problem.start);
    std::printf("| %td | %.3f | %td | %.1f |\n", size, result.seconds, result.evaluations,
                (peak_bytes() - base) / 1e6);
  }
}

void scale_string() {
  std::printf("| nodes | seconds | steps | factors |\n|--:|--:|--:|--:|\n");
  for (const Index nodes : {1000, 10'000, 100'000}) {
    const problems::String string(nodes);
    const auto result = ro::minimize(string.space(), string, VectorXd::Zero(nodes));
    std::printf("| %td | %.3f | %td | %td |\n", nodes, result.seconds, result.iterations,
                result.factorizations);
  }
}

/// A step within the orthant of the start, as an l1 term needs it, beside one with no bounds.
void scale_orthant() {
  using Eigen::MatrixXd;
  std::mt19937_64 random(1);
  const MatrixXd data = ro::Oblique(50, 500).random_point(random);
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = -2 * data.transpose() * (data * x);
    return x.cwiseProduct(gradient).sum() / 2;
  };
  const ro::Stiefel stiefel(500, 5);
  const MatrixXd start = stiefel.random_point(random);
  const auto seconds = [&](const auto& space) {
    return benchmark::best_time([&] { ro::minimize(space, cost, start, {.max_evaluations = 30}); });
  };
  const MatrixXd far = start * HUGE_VAL;
  std::printf("A step on Bounded(Stiefel(500, 5)) costs %.1f steps on Stiefel(500, 5).\n",
              seconds(ro::Bounded(stiefel, far.cwiseMin(0), far.cwiseMax(0))) / seconds(stiefel));
}

/// The time of a step outside its cost, in products X'Y of the point's shape.
template <class M>
double products_in_a_step(Index n, Index k) {
  using Eigen::MatrixXd;
  const M stiefel(n, k);
  std::mt19937_64 random(1);
  const MatrixXd x = stiefel.random_point(random);
  const MatrixXd y = stiefel.random_point(random);
  MatrixXd inner(k, k);
  const double product = benchmark::best_time([&] { inner.noalias() = x.transpose() * y; });
  // On Grassmann the columns must weigh alike.
  const VectorXd weights = VectorXd::LinSpaced(k, std::same_as<M, ro::Stiefel<>> ? 2 : 1, 1);
  const VectorXd levels = VectorXd::LinSpaced(n, 1, static_cast<double>(n));
  benchmark::Stopwatch watch;
  const auto cost = [&](const MatrixXd& q, MatrixXd& gradient) {
    return watch([&] {
      gradient = levels.asDiagonal() * q * weights.asDiagonal();
      return q.cwiseProduct(gradient).sum() / 2;
    });
  };
  constexpr Index steps = 150;
  const auto solve = [&] {
    ro::minimize(stiefel, cost, x, ro::Automatic{.learn_mass = false}, {.max_iterations = steps});
  };
  return (benchmark::best_time(solve) - watch.inside(solve)) / steps / product;
}

void scale_frames() {
  std::printf("| size | products X'Y a step, Stiefel | Grassmann |\n|---|--:|--:|\n");
  Eigen::Array2d mean = Eigen::Array2d::Zero();
  for (const auto& [n, k] : {std::pair<Index, Index>(3000, 6), {2000, 16}, {1000, 48}}) {
    const Eigen::Array2d products(products_in_a_step<ro::Stiefel<>>(n, k),
                                  products_in_a_step<ro::Grassmann<>>(n, k));
    std::printf("| %td x %td | %.1f | %.1f |\n", n, k, products[0], products[1]);
    mean += products / 3;
  }
  std::printf("| mean | %.1f | %.1f |\n", mean[0], mean[1]);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string subject = argc == 2 ? argv[1] : "";
  if (subject == "sphere") {
    scale_sphere();
  } else if (subject == "chain") {
    scale_chain();
  } else if (subject == "mass") {
    scale_preconditioner();
  } else if (subject == "control" || subject == "portfolio" || subject == "isotonic") {
    scale_inequalities(subject);
  } else if (subject == "string") {
    scale_string();
  } else if (subject == "stiefel") {
    scale_frames();
  } else if (subject == "orthant") {
    scale_orthant();
  } else {
    std::printf(
        "usage: scaling sphere|stiefel|chain|mass|control|portfolio|isotonic|string|orthant\n");
    return 2;
  }
  return 0;
}
