#include "fixtures.hpp"

Surface quadrics(const MatrixXd& weights, const VectorXd& levels) {
  return {weights.cols(), weights.rows(),
          [=](const VectorXd& q, VectorXd& g) { g = weights * q.cwiseAbs2() - levels; },
          [=](const VectorXd& q, MatrixXd& jacobian) { jacobian = 2 * weights * q.asDiagonal(); }};
}

VectorXd vec(std::initializer_list<double> entries) {
  return VectorXd::Map(entries.begin(), std::ssize(entries));
}

MatrixXd gaussian(Index rows, Index cols, std::mt19937_64& random) {
  std::normal_distribution<double> normal;
  return MatrixXd::NullaryExpr(rows, cols, [&] { return normal(random); });
}

MatrixXd with_spectrum(const VectorXd& spectrum, std::mt19937_64& random) {
  MatrixXd a = spectrum.asDiagonal();
  for (int i = 0; i < 3; ++i) {
    const VectorXd v = gaussian(a.rows(), 1, random).normalized();
    const MatrixXd reflection = MatrixXd::Identity(a.rows(), a.rows()) - 2 * v * v.transpose();
    a = reflection * a * reflection;
  }
  return (a + a.transpose()) / 2;
}

MatrixXd second_difference(Index n) {
  MatrixXd a = 2 * MatrixXd::Identity(n, n);
  a.diagonal(1).setConstant(-1);
  a.diagonal(-1).setConstant(-1);
  return a;
}

Surface surface_of(const problems::Formula& zero, const VectorXd& start) {
  return {start.size(), zero.at(start).size(),
          [=](const VectorXd& q, VectorXd& g) { g = zero.at(q); },
          [=](const VectorXd& q, MatrixXd& jacobian) { jacobian = zero.jacobian(q); }};
}

double valleys(const VectorXd& q, VectorXd& gradient) {
  double value = 1;
  for (Index i = 0; i < q.size(); i += 2) {
    const double across = q[i + 1] - q[i] * q[i];
    value += std::pow(q[i] - 1, 2) + 100 * across * across;
    gradient.segment(i, 2) << 2 * (q[i] - 1) - 400 * q[i] * across, 200 * across;
  }
  return value;
}

double Quadratic::operator()(const VectorXd& q, VectorXd& gradient) const {
  gradient.noalias() = 2 * (a * q);
  return q.dot(gradient) / 2;
}

double PeakFit::operator()(const VectorXd& p, VectorXd& gradient) const {
  const Eigen::ArrayXd x = VectorXd::LinSpaced(41, 0, 4);
  const Eigen::ArrayXd u = (x - p[1]) / p[2];
  const Eigen::ArrayXd shape = (-u.square() / 2).exp();
  const Eigen::ArrayXd error = p[0] * shape - height * (-((x - 2) / 0.4).square() / 2).exp();
  const Eigen::ArrayXd pull = 2 * error * shape;
  gradient << pull.sum(), p[0] / p[2] * (pull * u).sum(), p[0] / p[2] * (pull * u * u).sum();
  return error.square().sum();
}

std::function<double(const VectorXd&, VectorXd&)> distance_to(const VectorXd& target) {
  return [=](const VectorXd& q, VectorXd& gradient) {
    return (gradient = 2 * (q - target)).squaredNorm() / 4;
  };
}
