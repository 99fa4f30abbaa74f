#include "support/program/report.hpp"

#include <cmath>
#include <iostream>

#include "support/problems/solver.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace support {
namespace {

constexpr std::size_t margin = 16;

std::string json_number(double value) {
  if (!std::isfinite(value)) return "null";
  const bool whole = value == std::floor(value) && std::abs(value) < 1e15;
  return whole ? std::to_string(static_cast<long long>(value)) : format(value);
}

std::string escaped(const std::string& text, std::string_view special, char escape) {
  std::string result = "\"";
  for (const char c : printable(text)) {
    if (special.find(c) != std::string_view::npos) result += escape;
    result += c;
  }
  return result + '"';
}

std::string json_string(const std::string& text) { return escaped(text, "\"\\", '\\'); }

template <class Items, class Show>
std::string joined(const Items& items, const char* separator, const Show& show) {
  std::string text;
  const char* before = "";
  for (const auto& item : items) text += std::exchange(before, separator) + show(item);
  return text;
}

std::string for_people(double value) { return format(value, 15); }

}  // namespace

void Tally::judge_residual(double reached, double tolerance, double excess) {
  // The run's own floor of rounding, which it measures, may lie somewhat above our estimate of it.
  constexpr double near_the_floor = 64;
  constexpr double six_digits = 1e-6;  // which a residual proves of an eigenvalue, whatever the gap
  if (!converged) return;
  message = "The residual meets the tolerance.";
  if (reached > tolerance)
    message = "Rounding ended the run above the tolerance, with " +
              (reached < 1 ? "a residual of " + format(reached, 2) + " times the eigenvalue."
                           : std::string("an eigenvalue that is 0 to within its residual."));
  if (!(excess <= near_the_floor || reached <= six_digits))
    fail("stalled", "The run ended with a residual that is " + format(excess, 2) +
                        " times what the tolerance and rounding allow.");
  message += remark;
}

Report& Report::add(const std::string& key, double value) {
  fields_.push_back({key, for_people(value), json_number(value)});
  return *this;
}

Report& Report::add(const std::string& key, const std::string& value) {
  fields_.push_back({key, printable(value), json_string(value)});
  return *this;
}

Report& Report::add(const std::string& key, const std::vector<double>& values) {
  fields_.push_back(
      {key, joined(values, "  ", for_people), '[' + joined(values, ", ", json_number) + ']'});
  return *this;
}

Report& Report::add(const std::string& key, const std::vector<std::string>& sentences) {
  const std::string indent = '\n' + std::string(margin, ' ');
  fields_.push_back({key, joined(sentences, indent.c_str(), printable),
                     '[' + joined(sentences, ", ", json_string) + ']'});
  return *this;
}

Report& Report::add(const std::string& key, const std::vector<Report>& objects) {
  fields_.push_back(
      {key, "", '[' + joined(objects, ", ", [](const Report& r) { return r.json(); }) + ']'});
  return *this;
}

Report& Report::add(const Tally& tally, double seconds) {
  converged_ = tally.converged;
  return add("status", tally.status)
      .add("message", tally.message)
      .add("iterations", static_cast<double>(tally.iterations))
      .add("evaluations", static_cast<double>(tally.evaluations))
      .add("seconds", std::round(seconds * 1e6) / 1e6);
}

Report& Report::add_factor(const Tally& tally) {
  return add("factor", tally.factored ? solver_name : "none");
}

std::string Report::json() const {
  return '{' +
         joined(fields_, ", ", [](const Field& f) { return json_string(f.key) + ": " + f.json; }) +
         '}';
}

int Report::print(const CommandLine& flags) const {
  if (flags.has("--json")) {
    std::cout << json() << '\n';
  } else {
    for (const auto& [key, text, json] : fields_) {
      if (text.empty()) continue;
      std::cout << key << std::string(margin - std::min(key.size(), margin - 1), ' ') << text
                << '\n';
    }
  }
  std::cout.flush();  // an output file may be the same stream
  return converged_ ? 0 : 1;
}

std::string csv_row(const std::vector<std::string>& cells) {
  const auto cell = [](const std::string& text) {
    if (parse_real(text) && text.find(',') == std::string::npos) return text;
    const bool formula = trim(text).find_first_of("=+-@") == 0;
    const bool plain = !formula && text.find_first_of(",;\"") == std::string::npos;
    return plain ? printable(text) : escaped((formula ? "'" : "") + text, "\"", '"');
  };
  return joined(cells, ",", cell) + '\n';
}

std::string csv_rows(const Eigen::MatrixXd& numbers, const std::vector<std::string>& labels) {
  std::string text;
  for (Eigen::Index i = 0; i < numbers.rows(); ++i) {
    std::vector<std::string> cells;
    if (!labels.empty()) cells.push_back(labels.at(static_cast<std::size_t>(i)));
    for (const double value : numbers.row(i)) cells.push_back(format(value));
    text += csv_row(cells);
  }
  return text;
}

std::string csv_vectors(const Eigen::MatrixXcd& vectors, bool complex) {
  constexpr double as_large = 1 - 1e-6;
  Eigen::MatrixXd columns(vectors.rows(), vectors.cols() * (complex ? 2 : 1));
  Eigen::Index filled = 0;
  for (const auto vector : vectors.colwise()) {
    const double largest = vector.cwiseAbs().maxCoeff();
    const auto pivot = *std::ranges::find_if(
        vector, [=](auto entry) { return std::abs(entry) >= as_large * largest; });
    const Eigen::VectorXcd turned = vector * std::conj(pivot / std::abs(pivot));
    columns.col(filled++) = turned.real();
    if (complex) columns.col(filled++) = turned.imag();
  }
  return csv_rows(columns);
}

}  // namespace support
