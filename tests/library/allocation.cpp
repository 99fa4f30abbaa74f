// What the solver takes from the heap. The linker routes malloc, which Eigen uses, through here.
#include <cstdlib>
#include <new>

#include "fixtures.hpp"
#include "problems/vision.hpp"

namespace {
// Volatile, because compilers take malloc to leave all variables alone.
volatile std::size_t allocations = 0;
volatile std::size_t allocated_bytes = 0;

void count(std::size_t bytes) {
  allocations = allocations + 1;
  allocated_bytes = allocated_bytes + bytes;
}
}  // namespace

// The labels are the symbols that the linker's --wrap looks for.
void* system_malloc(std::size_t bytes) asm("__real_malloc");
void* system_calloc(std::size_t items, std::size_t bytes) asm("__real_calloc");
void* counted_malloc(std::size_t bytes) asm("__wrap_malloc");
void* counted_calloc(std::size_t items, std::size_t bytes) asm("__wrap_calloc");

void* counted_malloc(std::size_t bytes) {
  count(bytes);
  return system_malloc(bytes);
}
void* counted_calloc(std::size_t items, std::size_t bytes) {
  count(items * bytes);
  return system_calloc(items, bytes);
}

// The standard library's own operator new is beyond the linker's reach.
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  return counted_malloc(bytes);
}
void* operator new(std::size_t bytes) {
  if (void* memory = counted_malloc(bytes)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}

namespace {

const auto weighted_squares = [](const auto& q, auto& gradient) {
  for (Index i = 0; i < q.size(); ++i) gradient[i] = 2 * q[i] * (1 + static_cast<double>(i % 7));
  return q.dot(gradient) / 2;
};

template <class Check>
void for_each_method(const Check& check) {
  check(ro::Automatic{});
  check(ro::Leapfrog{});
  check(ro::Adaptive{});
}

}  // namespace

TEST_CASE("On the sphere the loop allocates nothing") {
  const VectorXd start = VectorXd::Ones(50);
  const auto check = [&](const auto& space, const auto& method) {
    const std::size_t before = allocations;
    std::size_t at_first_step = 0;
    const auto result =
        ro::minimize(space, weighted_squares, start, method, {}, [&](const auto& now) {
          if (now.index == 0) at_first_step = allocations;
        });
    const std::size_t at_end = allocations;
    CHECK(result.converged());
    CHECK(at_first_step > before);  // so the counting works
    CHECK(at_end == at_first_step);
  };
  for_each_method([&](const auto& method) {
    check(ro::Sphere(50), method);
    check(ro::with_kinetic_energy(ro::Sphere(50), ro::DiagonalMass(VectorXd::LinSpaced(50, 1, 2))),
          method);
  });
}

TEST_CASE("With a fixed size nothing is allocated at all") {
  const Eigen::Vector3d start(1, 2, 3);
  for_each_method([&](const auto& method) {
    const std::size_t before = allocations;
    const ro::Sphere<double, 3> sphere;
    const auto plain = ro::minimize(sphere, weighted_squares, start, method);
    const auto heavy = ro::minimize(ro::with_kinetic_energy(sphere, ro::DiagonalMass(start)),
                                    weighted_squares, start, method);
    const std::size_t after = allocations;
    CHECK(plain.converged());
    CHECK(heavy.converged());
    CHECK(after == before);
  });
}

TEST_CASE("Nor is anything in a box of a fixed size") {
  const Eigen::Vector3d lower(-1, 1, -1), upper(2, 2, 2);
  const std::size_t before = allocations;
  const auto box = ro::Bounded(ro::Euclidean<double, 3>(), lower, upper);
  const auto result = ro::minimize(box, weighted_squares, upper);
  const std::size_t after = allocations;
  CHECK((result.point - Eigen::Vector3d(0, 1, 0)).norm() < 1e-6);
  CHECK(after == before);
}

TEST_CASE("A differentiated cost keeps its memory between calls") {
  const auto cost = ro::autodiff([](const auto& q) { return q.array().sin().sum(); });
  const VectorXd q = VectorXd::Ones(1000);
  VectorXd gradient = q;
  cost(q, gradient);
  const std::size_t before = allocations;
  cost(q, gradient);
  const std::size_t after = allocations;
  CHECK(after == before);
}

TEST_CASE("On the sphere the solver holds eight vectors") {
  const VectorXd start = VectorXd::Ones(10'000);
  const std::size_t before = allocated_bytes;
  const auto result = ro::minimize(ro::Sphere(10'000), weighted_squares, start);
  const std::size_t after = allocated_bytes;
  CHECK(result.converged());
  CHECK(after - before < 81'000 * sizeof(double));
}

TEST_CASE("A least-squares problem is solved again without the heap") {
  // A dense factor, a Schur complement, and a sparse one after that.
  const auto [cameras, points] =
      GENERATE(table<std::size_t, std::size_t>({{3, 6}, {4, 40}, {30, 200}}));
  const problems::Scene scene(cameras, points, 3, 1e-3, 1);
  ro::LeastSquares fit;
  std::vector<ro::Variable<ro::RigidMotions<>>> poses;
  poses.reserve(cameras);
  for (const auto& pose : scene.cameras)
    poses.push_back(fit.add_variable(ro::RigidMotions(), pose));
  const auto box = ro::Bounded(ro::Euclidean<double, 3>(), Eigen::Vector3d::Constant(-2),
                               Eigen::Vector3d::Constant(9));
  std::vector<ro::Variable<std::remove_const_t<decltype(box)>>> xs;
  xs.reserve(points);
  for (const auto& x : scene.points) xs.push_back(fit.add_variable(box, x));
  for (const auto& it : scene.sightings) {
    fit.add_residual([&it](const auto& pose,
                           const auto& x) { return ((pose * x).hnormalized() - it.seen).eval(); },
                     poses[it.camera], xs[it.point]);
  }
  const auto up = fit.add_variable(ro::Sphere<double, 3>(), Eigen::Vector3d(1, 0, 0));
  fit.add_residual([](const auto& q) { return (q - Eigen::Vector3d(0.6, 0, 0.8)).eval(); }, up);
  fit.hold(poses[0]);
  fit.hold(poses[1]);
  const double least = ro::minimize(fit).value;
  const std::size_t before = allocations;
  for (std::size_t j = 0; j < points; ++j) fit[xs[j]] = scene.guessed_points[j];
  const auto again = ro::minimize(fit);
  CHECK(allocations == before);
  CHECK(again.iterations > 1);
  CHECK_THAT(again.value, near(least, 1e-8 * least));
}
