// The conjugate gradients of the final search, on matrices.
#include "fixtures.hpp"

namespace {

struct Directions {
  std::vector<VectorXd> all;
  double left;
};

/// The product rescales each direction by `stretch`, as a trial step does.
Directions directions_for(const MatrixXd& hessian, const VectorXd& inverse_mass, double stretch = 1,
                          std::size_t most = 100) {
  Directions found;
  VectorXd residual = VectorXd::Ones(hessian.rows());
  VectorXd direction = residual, product, preconditioned;
  found.left = ro::detail::conjugate_gradients(
      residual, direction, 1e-9,
      [&](VectorXd& d) -> const VectorXd* {
        if (found.all.size() == most) return nullptr;
        found.all.push_back(d *= stretch);
        return &(product = hessian * d);
      },
      [&](const VectorXd& r) -> const VectorXd& {
        return preconditioned = inverse_mass.cwiseProduct(r);
      },
      [](const VectorXd& a, const VectorXd& b) { return a.dot(b); });
  return found;
}

}  // namespace

TEST_CASE("Conjugate gradients take one conjugate direction for each distinct eigenvalue") {
  std::mt19937_64 random(1);
  const MatrixXd hessian = with_spectrum(vec({1, 1, 2, 2, 5, 5, 9}), random);
  const auto [all, left] = directions_for(hessian, VectorXd::Ones(7), GENERATE(1.0, 1e-6, -3.0));
  REQUIRE(all.size() == 4);
  CHECK(left <= 1e-9);
  for (std::size_t i = 0; i < all.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      CHECK(std::abs(all[i].normalized().dot(hessian * all[j].normalized())) < 1e-12);
  }
}

TEST_CASE("Conjugate gradients take one direction if the mass is the Hessian") {
  const VectorXd diagonal = vec({1, 1e3, 1e9});
  CHECK(directions_for(diagonal.asDiagonal(), diagonal.cwiseInverse()).all.size() == 1);
}

TEST_CASE("Conjugate gradients end at a negative curvature, or when no product is given") {
  const MatrixXd saddle = vec({4, 2, -1}).asDiagonal();
  const VectorXd last = directions_for(saddle, VectorXd::Ones(3)).all.back();
  CHECK(last.dot(saddle * last) < 0);
  // One exact step along (1, 1) on diag(1, 3) leaves the residual (1, -1) / 2.
  CHECK_THAT(directions_for(vec({1, 3}).asDiagonal(), VectorXd::Ones(2), 1, 1).left,
             near(0.5, 1e-15));
}
