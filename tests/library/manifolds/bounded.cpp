// Bounds that fix a coordinate, repel it, or touch at many nodes, and sets that are empty.
#include "problems/string.hpp"
#include "rooms.hpp"

TEST_CASE("Equal bounds hold a unit vector or a frame fixed") {
  // Two orthonormal pairs in space, of which the first is fixed in whole or in its first rows.
  const Surface pairs(
      12, 6,
      [](const VectorXd& q, VectorXd& g) {
        for (const Index k : {0, 1}) {
          const auto a = q.segment<3>(6 * k), b = q.segment<3>(6 * k + 3);
          g.segment<3>(3 * k) << a.dot(a) - 1, b.dot(b) - 1, a.dot(b);
        }
      },
      [](const VectorXd& q, MatrixXd& jacobian) {
        for (const Index k : {0, 1}) {
          const Eigen::RowVector3d a = q.segment<3>(6 * k), b = q.segment<3>(6 * k + 3);
          jacobian.block<3, 6>(3 * k, 6 * k) << 2 * a, 0 * a, 0 * b, 2 * b, b, a;
        }
      });
  const auto cost = [](const VectorXd& q, VectorXd& gradient) {
    gradient << q.head(6) - q.tail(6), q.tail(6) - q.head(6);
    return gradient.squaredNorm() / 4;
  };
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    std::mt19937_64 random(seed);
    const ro::Stiefel frames(3, 2);
    VectorXd start(12);
    start << frames.random_point(random).reshaped(), frames.random_point(random).reshaped();
    VectorXd lower = all(12, -HUGE_VAL), upper = all(12, HUGE_VAL);
    for (Index i = 0; i < 6; ++i) {
      if (seed % 2 == 0 || i % 3 < 2) lower[i] = upper[i] = start[i];
    }
    const auto result =
        ro::minimize(room(pairs, lower, upper), cost, start, {.max_evaluations = 100});
    INFO(seed << ": " << result);
    CHECK(result.converged());
    CHECK((result.point - start.head(6).replicate(2, 1)).norm() < 1e-6);
    CHECK(result.point.head(2) == start.head(2));
  }
}

TEST_CASE("Variances in unlike units each leave their own repelling bound") {
  const VectorXd sample = vec({1e8, 1e-9});
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    gradient = (1 - sample.array() / q.array()) / q.array();
    return (q.array().log() + sample.array() / q.array()).sum();
  };
  const auto result = ro::minimize(orthant(2), cost, 10 * sample);
  INFO(result);
  CHECK(result.converged());
  CHECK((result.point.cwiseQuotient(sample) - all(2, 1)).norm() < 1e-4);
}

TEST_CASE("A step from one bound to its mirror image is not taken for no step") {
  const auto box = ro::Bounded(ro::Euclidean(1), vec({7}), vec({9}));
  const auto result = ro::minimize(
      box,
      [](const VectorXd& q, VectorXd& gradient) {
        return 100 + (gradient = 2 * (q - vec({8}))).squaredNorm() / 4;
      },
      vec({7}));
  CHECK(result.converged());
  CHECK_THAT(result.point[0], near(8, 1e-6));
}

TEST_CASE("The steps of a string under a ceiling do not grow with its size") {
  const problems::String string(GENERATE(999, 3999));
  const auto result = ro::minimize(string.space(), string, VectorXd::Zero(string.nodes));
  INFO(result);
  CHECK(result.converged());
  CHECK(result.iterations < 300);
  CHECK((result.point - string.solution()).lpNorm<Eigen::Infinity>() < 1e-8);
}

TEST_CASE("An empty linear set is refused on the proof of it, with no further search") {
  // Each coordinate must be less than the next, round a ring.
  constexpr Index n = 60;
  MatrixXd rows = MatrixXd::Identity(n, n);
  for (Index i = 0; i < n; ++i) rows(i, (i + 1) % n) = -1;
  Index calls = 0;
  const Room ring{{open_space(n), all(n, -HUGE_VAL), all(n, HUGE_VAL)},
                  n,
                  [&](const VectorXd& q, VectorXd& c) {
                    ++calls;
                    c = (rows * q).array() + 1e-3;
                  },
                  [&](const VectorXd& /*q*/, MatrixXd& jacobian) { jacobian = rows; }};
  CHECK_REFUSED(ro::minimize(ring, distance_to(all(n, 0)), all(n, 0)),
                "The set is empty, as inequality");
  CHECK(calls < 20);
}

TEST_CASE("A projection on the cone that fails cannot make a point seem stationary") {
  const ro::detail::SparseRows<double> rows =
      MatrixXd(MatrixXd{{1, 1, 0}, {0, 1, 1}} / std::sqrt(2)).sparseView();
  // No point meets the first row, so the projection fails, and that row may take no force.
  const ro::detail::Polyhedron<double> cone{rows, vec({-1, 0}), ro::detail::Mask<double>::Zero(2),
                                            all(3, 0), all(3, HUGE_VAL)};
  ro::detail::Projector<double> projector;
  ro::detail::Projection<double> way;
  CHECK_FALSE(ro::detail::project_on_cone(projector, cone, all(3, 1), way));
  CHECK(way.point[0] == 1);
  CHECK(way.point.norm() <= std::sqrt(3));
}
