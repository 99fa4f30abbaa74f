// Test problems stated as formulas. Their derivatives come from the complex step, which is exact to
// rounding and owes nothing to the library.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <complex>
#include <functional>
#include <random>
#include <string>
#include <vector>

namespace problems {

using Eigen::Index;
using Complex = std::complex<double>;
using Values = std::vector<Complex>;

/// The coordinates, counted from 1 as in the books.
struct Variables {
  Eigen::VectorXcd entries;
  Complex operator[](Index i) const { return entries[i - 1]; }
};
using X = const Variables&;

inline Complex squared(Complex x) { return x * x; }
inline Complex power(Complex x, int n) { return n == 0 ? 1.0 : x * power(x, n - 1); }
inline Complex magnitude(Complex x) { return x.real() < 0 ? -x : x; }

/// term(1), ..., term(count).
inline Values each(int count, const std::function<Complex(int)>& term) {
  Values values;
  for (int i = 1; i <= count; ++i) values.push_back(term(i));
  return values;
}
inline Complex sum(int count, const std::function<Complex(int)>& term) {
  Complex total = 0;
  for (int i = 1; i <= count; ++i) total += term(i);
  return total;
}

/// A function from R^n to R^m.
struct Formula {
  std::function<Values(X)> values = [](X /*x*/) { return Values(); };

  [[nodiscard]] Eigen::VectorXd at(const Eigen::VectorXd& q) const { return derive(q, -1).real(); }

  [[nodiscard]] Eigen::MatrixXd jacobian(const Eigen::VectorXd& q) const {
    Eigen::MatrixXd matrix;
    for (Index j = 0; j < q.size(); ++j) {
      const Eigen::VectorXd column = derive(q, j).imag() / step;
      if (j == 0) matrix.resize(column.size(), q.size());
      matrix.col(j) = column;
    }
    return matrix;
  }

 private:
  static constexpr double step = 1e-100;

  [[nodiscard]] Eigen::VectorXcd derive(const Eigen::VectorXd& q, Index j) const {
    Variables x{q.cast<Complex>()};
    if (j >= 0) x.entries[j].imag(step);
    const Values found = values(x);
    return Eigen::VectorXcd::Map(found.data(), std::ssize(found));
  }
};

inline Eigen::VectorXd as_vector(const std::vector<double>& entries) {
  return Eigen::VectorXd::Map(entries.data(), std::ssize(entries));
}

/// Each coordinate moved by `share` of itself, or of 1 if it is 0. The seed 0 leaves it as it is.
inline Eigen::VectorXd jittered(const std::vector<double>& start, unsigned seed, double share) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal(0, share);
  Eigen::VectorXd q = as_vector(start);
  for (double& x : q) x += seed == 0 ? 0 : normal(random) * (x == 0 ? 1 : x);
  return q;
}

}  // namespace problems
