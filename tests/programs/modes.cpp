// lowest_modes, against closed forms and against a count of the eigenvalues below a shift.
#include <Eigen/SparseCholesky>
#include <numbers>

#include "harness.hpp"
#include "support/reading/hermitian_matrix.hpp"

namespace {

std::string tridiagonal_file(int n, double diagonal, double beside) {
  std::ostringstream text;
  text.precision(17);
  text << "%%MatrixMarket matrix coordinate real symmetric\n"
       << n << ' ' << n << ' ' << 2 * n - 1 << '\n';
  for (int i = 1; i <= n; ++i) {
    text << i << ' ' << i << ' ' << diagonal << '\n';
    if (i > 1) text << i << ' ' << i - 1 << ' ' << beside << '\n';
  }
  return text.str();
}

}  // namespace

TEST_CASE("The modes of a bar of finite elements", "[modes]") {
  const Scratch here;
  const int elements = GENERATE(8, 3000);
  const double stiffness = GENERATE(1.0, 2e11, 1e-150);
  const double h = 1.0 / elements;
  here.write("k.mtx", tridiagonal_file(elements - 1, 2 * stiffness / h, -stiffness / h));
  here.write("m.mtx", tridiagonal_file(elements - 1, 4 * h / 6, h / 6));
  const auto exact = [&](int k) {
    const double angle = k * std::numbers::pi * h;
    return stiffness * 12 * std::pow(std::sin(angle / 2) / h, 2) / (2 + std::cos(angle));
  };
  const Output lowest = here.solve("lowest_modes k.mtx --mass m.mtx --output x.csv");
  const Output largest = here.solve("lowest_modes k.mtx --mass m.mtx --largest --count 6");
  for (int k = 1; k <= 6; ++k) {
    CHECK_THAT(lowest.number("eigenvalues", k - 1), relatively(exact(k), 1e-9));
    CHECK_THAT(largest.number("eigenvalues", k - 1), relatively(exact(elements - k), 1e-9));
    CHECK(lowest.number("residuals", k - 1) <= 1e-7 * exact(k));
  }
  const double angle = std::numbers::pi * h;
  CHECK_THAT(std::stod(here.read("x.csv")),
             relatively(std::sin(angle) * std::sqrt(6 / (2 + std::cos(angle))), 1e-6));
}

TEST_CASE("The modes of a ring, of which the lowest is free and the others are double", "[modes]") {
  const Scratch here;
  const int n = GENERATE(40, 2000);
  std::string ring = tridiagonal_file(n, 0.6, -0.3) + std::to_string(n) + " 1 -0.3\n";
  const std::string entries = std::to_string(2 * n - 1);
  here.write("k.mtx", ring.replace(ring.find(entries), entries.size(), std::to_string(2 * n)));
  const Output output = here.solve("timeout 60 lowest_modes k.mtx --count 7");
  CHECK(output.number("evaluations") < 100);
  for (int i = 0; i < 7; ++i) {
    const int waves = (i + 1) / 2;
    const double expected = 1.2 * std::pow(std::sin(waves * std::numbers::pi / n), 2);
    CHECK_THAT(output.number("eigenvalues", i), near(expected, 1e-8 * expected + 1.2e-15));
  }
}

TEST_CASE("A narrow gap after the last mode brings in spare columns", "[modes]") {
  const Scratch here;
  // A cube of 7^3 beads, whose three directions differ by 3e-8. Its second mode has two close by.
  const std::array<double, 3> tensions{1, 1 + 3e-8, 1 + 6e-8};
  const double sum = tensions[0] + tensions[1] + tensions[2];
  std::ostringstream text;
  text.precision(17);
  for (int i = 0; i < 343; ++i) {
    text << i << ' ' << i << ' ' << 2 * sum << '\n';
    for (int stride = 1; const double tension : tensions) {
      if (i / stride % 7 > 0) text << i << ' ' << i - stride << ' ' << -tension << '\n';
      stride *= 7;
    }
  }
  here.write("k.txt", text.str());
  const Output output = here.solve("lowest_modes k.txt --count 2 --tolerance 1e-11 --seed " +
                                   std::to_string(GENERATE(1, 2, 3, 4)));
  CHECK(output.number("iterations") < 100);
  const auto pitch = [](int waves) { return 2 - 2 * std::cos(waves * std::numbers::pi / 8); };
  CHECK_THAT(output.number("eigenvalues", 1), relatively(pitch(2) + (sum - 1) * pitch(1), 1e-11));
}

TEST_CASE("Repeated and complex modes, and a mass that will not do", "[modes]") {
  const Scratch here;
  const auto check = [&](const std::string& matrix, const std::string& flags,
                         const std::vector<double>& expected) {
    here.write("k.txt", matrix);
    const Output output = here.solve("lowest_modes k.txt" + flags);
    int i = 0;
    for (const double value : expected)
      CHECK_THAT(output.number("eigenvalues", i++), near(value, 1e-13));
  };
  check(tridiagonal_file(50, 3, 0), "", {3, 3, 3, 3, 3, 3});
  check(tridiagonal_file(9, 0, 0), " --count 2", {0, 0});
  check("3 -1 -1 -1\n-1 3 -1 -1\n-1 -1 3 -1\n-1 -1 -1 3\n", "", {0, 4, 4, 4});
  check("%%MatrixMarket matrix array complex hermitian\n2 2\n2 0\n0 1\n2 0\n", " --largest",
        {3, 1});
  CHECK_THAT(here.refusal("lowest_modes k.txt --count 3"), mentions("only 2 rows"));
  for (const char* const mass : {"1 2\n2 1\n", "1 0\n0 -1\n", "1 1\n1 0\n", "0 0\n0 0\n"}) {
    here.write("m.txt", mass);
    CHECK_THAT(here.refusal("lowest_modes k.txt --mass m.txt"),
               mentions("m.txt is not positive definite"));
  }
  here.write("m.txt", "1\n");
  CHECK_THAT(here.refusal("lowest_modes k.txt --mass m.txt"), mentions("sizes differ"));
  CHECK_THAT(here.refusal("lowest_modes k.txt --mass m.txt --output m.txt"),
             !mentions("converged"));
  CHECK(here.read("m.txt") == "1\n");
}

// By Sylvester's law, A - shift I has as many negative pivots as A has eigenvalues below the shift.
TEST_CASE("The six lowest modes of every matrix", "[matrices]") {
  using Matrix = Eigen::SparseMatrix<std::complex<long double>>;
  const Scratch here;
  for (const auto& row : reference_rows("matrices/reference.tsv")) {
    const std::string name = "matrices/" + row[0] + ".mtx";
    const Output output = here.solve("lowest_modes" + data_argument(name));
    const double norm = std::max(std::abs(std::stod(row[3])), std::abs(std::stod(row[6])));
    const auto margin = [&](double value) { return 1e-8 * std::abs(value) + 1e-15 * norm; };
    INFO(row[0]);
    for (const int i : {0, 1}) {
      const double expected = std::stod(row[3 + static_cast<std::size_t>(i)]);
      CHECK_THAT(output.number("eigenvalues", i), near(expected, margin(expected)));
    }
    constexpr int most_rows = 1500;  // beyond which twelve factors take too long
    if (std::stoi(row[1]) > most_rows) continue;
    const Matrix a =
        std::visit([](const auto& m) { return Matrix(m.template cast<Matrix::Scalar>()); },
                   support::read_hermitian_matrix(support::Text::read(data_path(name))));
    Matrix identity(a.rows(), a.rows());
    identity.setIdentity();
    const auto count_below = [&](long double shift) {
      return (Eigen::SimplicialLDLT<Matrix>(a - shift * identity).vectorD().real().array() < 0)
          .count();
    };
    for (int i = 2; i < 6; ++i) {
      const double value = output.number("eigenvalues", i);
      CHECK(count_below(value - margin(value)) <= i);
      CHECK(count_below(value + margin(value)) > i);
    }
  }
}

TEST_CASE("The program names its factor, and says how to pose a buckling problem", "[modes]") {
  const Scratch here;
#ifdef RATTLEOPT_CHOLMOD
  const std::string factor = R"("factor": "CHOLMOD")";
#else
  const std::string factor = R"("factor": "Eigen")";
#endif
  CHECK(here.solve("lowest_modes").out.find(factor) != std::string::npos);

  // K and G share their eigenvectors, with the eigenvalues 2 - 2 cos t and 2 cos t.
  here.write("k.mtx", tridiagonal_file(30, 2, -1));
  here.write("g.mtx", tridiagonal_file(30, 0, 1));
  const Output refused = here.run("lowest_modes k.mtx --mass g.mtx");
  CHECK(refused.status == 2);
  CHECK(refused.err.find("give G as the matrix and K as --mass, with --largest") !=
        std::string::npos);
  const double cosine = std::cos(std::numbers::pi / 31);
  CHECK_THAT(1 / here.solve("lowest_modes g.mtx --mass k.mtx --largest").number("eigenvalues"),
             relatively((1 - cosine) / cosine, 1e-9));
}
