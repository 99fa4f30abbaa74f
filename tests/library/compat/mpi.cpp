// Points split over MPI ranks. Every rank runs every test.
#include <rattleopt/compat/mpi.hpp>

#include "fixtures.hpp"

namespace {

int reductions = 0;

struct World {
  int rank = 0;
  int ranks = 0;

  World() {
    MPI_Init(nullptr, nullptr);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  }
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() { MPI_Finalize(); }

  /// This rank's part of diag(1, 2, ..., n).
  [[nodiscard]] VectorXd diagonal(Index n) const {
    const Index first = n * rank / ranks;
    return VectorXd::LinSpaced(n, 1, static_cast<double>(n))
        .segment(first, n * (rank + 1) / ranks - first);
  }
};
const World world;

auto weighted_by(const VectorXd& diagonal) {
  return [=](const auto& x, auto& gradient) {
    gradient = 2 * diagonal.asDiagonal() * x;
    return x.cwiseProduct(gradient).sum() / 2;
  };
}

template <class Point>
void check_ranks_agree(const ro::Result<Point>& result) {
  const std::array mine{result.value, static_cast<double>(result.iterations),
                        static_cast<double>(result.status)};
  auto first = mine;
  MPI_Bcast(first.data(), 3, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  CHECK(mine == first);
}

}  // namespace

// MPI's profiling interface lets a program count its own calls.
int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  ++reductions;
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

TEST_CASE("The sphere, Stiefel and oblique manifolds, split by rows") {
  const Index n = GENERATE(2, 31);  // with 2, one of three ranks holds nothing
  const VectorXd diagonal = world.diagonal(n);
  std::mt19937_64 random(1);
  const auto check = [&](const auto& space, const auto& manifold, const auto& method,
                         double expected) {
    const auto result =
        ro::minimize(space, weighted_by(diagonal), manifold.random_point(random), method);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(expected, 1e-11));
    check_ranks_agree(result);
  };
  const auto sphere = ro::distributed_sphere(MPI_COMM_WORLD, diagonal.size());
  const auto stiefel = ro::distributed_stiefel(MPI_COMM_WORLD, diagonal.size(), 2);
  const auto oblique = ro::distributed_oblique(MPI_COMM_WORLD, diagonal.size(), 4);
  check(sphere, sphere, ro::Automatic{}, 1);
  check(sphere, sphere, ro::Adaptive{}, 1);
  check(ro::with_kinetic_energy(sphere, ro::DiagonalMass(diagonal)), sphere, ro::Automatic{}, 1);
  check(stiefel, stiefel, ro::Automatic{}, 3);
  check(oblique, oblique, ro::Automatic{}, 4);
  check(ro::with_kinetic_energy(stiefel, ro::DiagonalMass(diagonal)), stiefel, ro::Automatic{}, 3);
  check(ro::with_kinetic_energy(oblique, ro::DiagonalMass(diagonal)), oblique, ro::Automatic{}, 4);
}

TEST_CASE("A step on the sphere takes three all-reduces") {
  const VectorXd diagonal = world.diagonal(2000);
  const auto sphere = ro::distributed_sphere(MPI_COMM_WORLD, diagonal.size());
  std::vector<int> counts;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    counts.push_back(reductions);
    return weighted_by(diagonal)(q, gradient);
  };
  ro::minimize(sphere, cost, VectorXd::Ones(diagonal.size()), ro::Automatic{.learn_mass = false},
               {.max_iterations = 120, .max_seconds = 1e6});
  CHECK(counts.at(120) - counts.at(20) == 3 * 100);
}

TEST_CASE("A mass is learned across the ranks") {
  const VectorXd diagonal = world.diagonal(2000).array().cube();
  const auto sphere = ro::distributed_sphere(MPI_COMM_WORLD, diagonal.size());
  const auto result = ro::minimize(sphere, weighted_by(diagonal), VectorXd::Ones(diagonal.size()));
  CHECK(result.converged());
  CHECK_THAT(result.value, near(1, 1e-8));
  CHECK(result.evaluations < 1000);  // without one, some 1e5
  check_ranks_agree(result);
}

TEST_CASE("A stop that one rank asks for once is never lost") {
  const VectorXd diagonal = world.diagonal(100).array().square();
  const auto sphere = ro::distributed_sphere(MPI_COMM_WORLD, diagonal.size());
  const auto stop_at = [&](Index step) {
    return ro::minimize(sphere, weighted_by(diagonal), VectorXd::Ones(diagonal.size()), {}, {},
                        [&](const auto& now) {
                          return world.rank == 0 && now.index == step ? ro::Decision::stop
                                                                      : ro::Decision::proceed;
                        });
  };
  const Index steps = stop_at(-1).iterations;
  for (Index step = 0; step < steps; ++step) {
    const auto result = stop_at(step);
    CHECK(result.status == ro::Status::stopped);
    CHECK(result.iterations <= step + 1);
  }
}

TEST_CASE("What only one rank sees, all ranks act on") {
  const VectorXd diagonal = world.diagonal(31);
  const auto sphere = ro::distributed_sphere(MPI_COMM_WORLD, diagonal.size());
  const VectorXd start = VectorXd::Ones(diagonal.size());
  const bool last = world.rank == world.ranks - 1;
  const auto failing = [&](int from, int to) {
    return ro::minimize(
        sphere,
        [&, calls = 0](const VectorXd& q, VectorXd& gradient) mutable {
          ++calls;
          return weighted_by(diagonal)(q, gradient) *
                 (last && calls >= from && calls <= to ? NAN : 1);
        },
        start);
  };
  const auto recovered = failing(5, 6);
  CHECK_THAT(recovered.value, near(1, 1e-11));
  check_ranks_agree(recovered);
  const auto lost = failing(5, 1'000'000);
  CHECK(lost.status == ro::Status::non_finite_cost);
  check_ranks_agree(lost);

  const auto stopped =
      ro::minimize(sphere, weighted_by(diagonal), start, {}, {}, [&](const auto& now) {
        return last && now.index == 3 ? ro::Decision::stop : ro::Decision::proceed;
      });
  CHECK(stopped.status == ro::Status::stopped);
  check_ranks_agree(stopped);
  const auto late =
      ro::minimize(sphere, weighted_by(diagonal), start, {}, {.max_seconds = last ? 0 : 1e6});
  CHECK(late.status == ro::Status::max_seconds);
  CHECK_REFUSED(ro::minimize(sphere, weighted_by(diagonal), (last ? NAN : 1) * start), "NaN");
  CHECK_REFUSED(
      ro::minimize(sphere, weighted_by(diagonal), VectorXd::Ones(diagonal.size() + (last ? 1 : 0))),
      "size");
}

TEST_CASE("The search for a saddle breaks a symmetry between the ranks") {
  // Each rank holds one copy of the coordinates. The cost |sum of the copies|^2 is highest where
  // they are alike, and least, 0, where they cancel.
  if (world.ranks == 1) return;
  const auto cost = [](const VectorXd& q, VectorXd& gradient) {
    PMPI_Allreduce(q.data(), gradient.data(), 3, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    gradient *= 2;
    return q.dot(gradient) / 2;
  };
  const auto result = ro::minimize(ro::distributed_sphere(MPI_COMM_WORLD, 3), cost, vec({1, 2, 4}),
                                   {.saddle_search = 100});
  CHECK(result.status == ro::Status::stationary_start);
  check_ranks_agree(result);
}
