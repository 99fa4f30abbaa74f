#include "support/problems/poses.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <deque>
#include <rattleopt/manifolds/rotations.hpp>

#include "support/problems/factor.hpp"

namespace support {
namespace {

template <int D>
Pose<D> pose_of(const PoseNumbers& p) {
  Pose<D> pose = Pose<D>::Identity();
  pose.translation() = Eigen::Vector<double, D>(p.data());
  if constexpr (D == 2) {
    pose.linear() = Eigen::Rotation2Dd(p[2]).matrix();
  } else {
    pose.linear() = Eigen::Quaterniond(Eigen::Vector4d(&p[3]).stableNormalized()).matrix();
  }
  return pose;
}

/// By Cholesky's method with the largest pivot first, which also suits a singular matrix.
template <int Size>
Eigen::Matrix<double, Size, Size> root_of(const Measurement& measured, const std::string& file) {
  constexpr double written = 1e-5;  // the share by which the digits of a file may spoil an entry
  using Square = Eigen::Matrix<double, Size, Size>;
  Square rest, root = Square::Zero();
  for (int i = 0, k = 0; i < Size; ++i)
    for (int j = i; j < Size; ++j) rest(i, j) = rest(j, i) = measured.information.at(k++);
  const Eigen::Vector<double, Size> sizes = rest.diagonal().cwiseAbs().cwiseSqrt();
  for (int row = 0; row < Size; ++row) {
    int pivot = 0;
    const double share =
        (rest.diagonal().array() / sizes.array().square().max(1e-300)).maxCoeff(&pivot);
    if (!(share > 1e-14)) break;
    root.row(row) = rest.row(pivot) / std::sqrt(rest(pivot, pivot));
    rest -= root.row(row).transpose() * root.row(row);
  }
  if (!(rest.array().abs() <= written * (sizes * sizes.transpose()).array()).all())
    throw InputError(file + ": line " + std::to_string(measured.line) +
                     ": the information matrix is not positive semidefinite");
  return root;
}

/// The X with the least sum over the edges of weight |X_to - A X_from - B|^2, where X has a block
/// of `Rows` rows for each pose. It comes with those of the poses that are held.
template <int Rows, int D>
void fit_blocks(const PoseProblem<D>& problem, const auto& terms_of, Eigen::MatrixXd& x) {
  using Block = Eigen::Matrix<double, Rows, Rows>;
  std::vector<Eigen::Triplet<double>> entries;
  Eigen::MatrixXd right = Eigen::MatrixXd::Zero(x.rows(), D);
  const auto rows_of = [](Eigen::MatrixXd& all, std::size_t i) {
    return all.middleRows<Rows>(Rows * static_cast<Eigen::Index>(i));
  };
  const auto add = [&](std::size_t i, std::size_t j, const Block& block) {
    if (problem.held[i]) return;
    if (problem.held[j]) return void(rows_of(right, i) -= block * rows_of(x, j));
    for (int k = 0; k < Rows * Rows; ++k)
      if (block(k) != 0) entries.emplace_back(Rows * i + k % Rows, Rows * j + k / Rows, block(k));
  };
  double mean = 0;
  for (const auto& edge : problem.edges)
    mean += std::get<0>(terms_of(edge)) / static_cast<double>(problem.edges.size());
  for (const auto& edge : problem.edges) {
    const auto [stated, a, b] = terms_of(edge);
    const double weight =
        mean > 0 ? stated / mean + 1e-9 : 1;  // so that every edge joins its poses
    add(edge.from, edge.from, weight * Block::Identity());
    add(edge.to, edge.to, weight * Block::Identity());
    add(edge.to, edge.from, -weight * a);
    add(edge.from, edge.to, -weight * a.transpose());
    rows_of(right, edge.to) += weight * b;
    rows_of(right, edge.from) -= weight * a.transpose() * b;
  }
  for (std::size_t i = 0; i < problem.held.size(); ++i) {
    if (!problem.held[i]) continue;
    for (std::size_t k = Rows * i; k < Rows * (i + 1); ++k) entries.emplace_back(k, k, 1);
    rows_of(right, i) = rows_of(x, i);
  }
  Eigen::SparseMatrix<double> normal(x.rows(), x.rows());
  normal.setFromTriplets(entries.begin(), entries.end());
  if (const auto inverse = has_small_factor(normal)
                               ? inverse_of(normal, Eigen::VectorXd::Zero(x.rows()))
                               : nullptr) {
    inverse(x = right);
  } else {
    x = Eigen::ConjugateGradient<Eigen::SparseMatrix<double>>(normal).setTolerance(1e-8).solve(
        right);
  }
}

}  // namespace

template <int D>
PoseProblem<D>::PoseProblem(const G2oFile& file)
    : given(file.ids.size(), Pose<D>::Identity()), held(file.fixed) {
  std::vector<std::vector<std::size_t>> edges_at(given.size());
  for (const auto& [from, to, measured] : file.edges) {
    const PoseEdge<D> edge{static_cast<std::size_t>(from), static_cast<std::size_t>(to),
                           pose_of<D>(measured.pose).inverse(),
                           root_of<PoseEdge<D>::size>(measured, file.name)};
    for (const std::size_t end : {edge.from, edge.to}) edges_at[end].push_back(edges.size());
    edges.push_back(edge);
  }

  // In each part, a pose that is fixed comes first, then one with a vertex, and then the least id.
  const std::vector<int> parts = parts_of(file);
  const auto rank = [&](std::size_t i) {
    return std::tuple(!file.fixed[i], !file.vertices[i], file.ids[i]);
  };
  std::vector<std::size_t> anchors(parts.begin(), parts.end());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    std::size_t& anchor = anchors[static_cast<std::size_t>(parts[i])];
    if (rank(i) < rank(anchor)) anchor = i;
  }
  // A breadth-first search, in which the edges between consecutive ids go before all others.
  std::vector<bool> known(given.size());
  std::deque<std::size_t> open;
  const auto reach = [&](std::size_t i, const Pose<D>& pose) {
    if (known[i]) return;
    known[i] = true;
    given[i] = pose;
    for (const std::size_t e : edges_at[i])
      std::abs(file.ids[edges[e].to] - file.ids[edges[e].from]) == 1 ? open.push_front(e)
                                                                     : open.push_back(e);
  };
  for (std::size_t i = 0; i < given.size(); ++i) {
    const bool anchor = anchors[static_cast<std::size_t>(parts[i])] == i;
    held[i] = held[i] || anchor;
    if (const auto& vertex = file.vertices[i]; vertex || anchor)
      reach(i, vertex ? pose_of<D>(*vertex) : given[i]);
  }
  while (!open.empty()) {
    const PoseEdge<D>& edge = edges[open.front()];
    open.pop_front();
    known[edge.from] ? reach(edge.to, given[edge.from] * edge.inverse.inverse())
                     : reach(edge.from, given[edge.to] * edge.inverse);
  }
}

template <int D>
Poses<D> PoseProblem<D>::chordal_start() const {
  using Turn = Eigen::Matrix<double, D, D>;
  using Row = Eigen::RowVector<double, D>;
  Poses<D> poses = given;
  const auto count = std::ssize(poses);
  const auto pose = [&](Eigen::Index i) -> Pose<D>& { return poses[static_cast<std::size_t>(i)]; };
  const auto is_free = [&](Eigen::Index i) { return !held[static_cast<std::size_t>(i)]; };

  Eigen::MatrixXd turns(D * count, D);  // the transposed rotations
  for (Eigen::Index i = 0; i < count; ++i)
    turns.middleRows<D>(D * i) = pose(i).linear().transpose();
  fit_blocks<D>(
      *this,
      [](const PoseEdge<D>& edge) {
        return std::tuple(edge.root.rightCols(edge.size - D).squaredNorm(),
                          Turn(edge.inverse.linear()), Turn::Zero().eval());
      },
      turns);
  for (Eigen::Index i = 0; i < count; ++i) {
    Turn turn = turns.middleRows<D>(D * i).transpose();
    if (is_free(i) && rattleopt::Rotations<double, D>().project_point(turn))
      pose(i).linear() = turn;
  }

  Eigen::MatrixXd places(count, D);
  for (Eigen::Index i = 0; i < count; ++i) places.row(i) = pose(i).translation();
  fit_blocks<1>(
      *this,
      [&](const PoseEdge<D>& edge) {
        return std::tuple(edge.root.leftCols(D).squaredNorm(), Eigen::Matrix<double, 1, 1>(1),
                          Row(poses[edge.from].linear() * edge.inverse.inverse().translation()));
      },
      places);
  for (Eigen::Index i = 0; i < count; ++i)
    if (is_free(i)) pose(i).translation() = places.row(i);
  return poses;
}

template <int D>
PoseNumbers PoseProblem<D>::numbers_of(const Pose<D>& pose) {
  const auto t = pose.translation();
  if constexpr (D == 2) {
    return {t.x(), t.y(), std::atan2(pose(1, 0), pose(0, 0))};
  } else {
    const Eigen::Quaterniond q(pose.linear());
    return {t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w()};
  }
}

template struct PoseProblem<2>;
template struct PoseProblem<3>;

}  // namespace support
