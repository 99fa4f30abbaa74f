#include "support/problems/experiment.hpp"

#include <iomanip>
#include <iostream>

#include "support/program/output_file.hpp"
#include "support/reading/numbers.hpp"
#include "support/reading/text.hpp"

namespace support {
namespace {

double quantile(std::vector<Eigen::Index> counts, double fraction) {
  std::ranges::sort(counts);
  const auto last = static_cast<double>(counts.size() - 1);
  return static_cast<double>(counts[static_cast<std::size_t>(std::lround(fraction * last))]);
}

std::vector<std::pair<std::string, double>> columns_of(const TableRow& row) {
  return {{"lambda_min", row.spectrum.smallest},
          {"lambda_max", row.spectrum.largest},
          {"h_l", row.limit},
          {"h_max", row.largest_step},
          {"its_h_max", row.iterations_at_largest},
          {"h_opt", row.best_step},
          {"its_paper", row.spectrum.iterations},
          {"its_10", quantile(row.descent, 0.1)},
          {"its_median", quantile(row.descent, 0.5)},
          {"its_90", quantile(row.descent, 0.9)},
          {"descent", quantile(row.descent, 0.5) + 1},
          {"adaptive", quantile(row.adaptive, 0.5)},
          {"automatic", quantile(row.automatic, 0.5)}};
}

}  // namespace

Chart error_chart(const PaperProblem& problem) {
  return {
      "spectrum [" + format(problem.eigenvalues[0]) + ", " + format(problem.eigenvalues[9]) + "]",
      "iteration",
      "f - smallest eigenvalue",
      true,
      {}};
}

Experiments::Experiments(const CommandLine& flags) : flags_(flags), folder_(flags.text("--out")) {
  std::error_code error;
  if (!folder_.empty()) std::filesystem::create_directories(folder_, error);
  if (error) throw InputError(printable(folder_.string()) + ": cannot be made: " + error.message());
}

PaperProblem Experiments::problem(double smallest, double largest, int draw) const {
  // Each spectrum gets matrices of its own, or all rows would show one matrix, rescaled.
  const auto row =
      static_cast<std::uint64_t>(std::lround(10 * (1000 * (smallest + 1000) + largest)));
  return {smallest, largest,
          (flags_.seed() * 100'000'007 + row) * 1'000'003 + static_cast<std::uint64_t>(draw)};
}

void Experiments::write(const std::string& file, const std::string& content) const {
  if (!folder_.empty()) OutputFile((folder_ / file).string()).write(content);
}

void Experiments::save(const std::string& name, const std::string& title,
                       const std::vector<Chart>& charts) const {
  std::string csv = csv_row({"panel", "series", charts.front().x_label, charts.front().y_label});
  for (const Chart& chart : charts) {
    for (const Series& series : chart.series) {
      for (const auto& [x, y] : series.points) {
        csv += csv_row({chart.title, series.name, format(x), format(y)});
      }
    }
  }
  write(name + ".csv", csv);
  write(name + ".svg", draw_charts(title, charts));
}

void Experiments::save_table(const std::vector<TableRow>& rows) {
  std::vector<std::vector<std::string>> lines(1);
  for (const auto& [name, value] : columns_of(rows.front())) lines[0].push_back(name);
  std::vector<Report> objects;
  for (const TableRow& row : rows) {
    lines.emplace_back();
    objects.emplace_back();
    for (const auto& [name, value] : columns_of(row)) {
      lines.back().push_back(format(value, 6));
      objects.back().add(name, value);
    }
  }
  report_.add("table", objects);

  std::string csv;
  for (const auto& line : lines) csv += csv_row(line);
  write("table.csv", csv);

  Chart chart{"", "row of the table", "evaluations", true, {}};
  for (const auto& [column, name] : std::vector<std::pair<std::string, std::string>>{
           {"descent", "gradient descent at h_opt, median"},
           {"its_paper", "gradient descent at h_opt, the paper"},
           {"its_10", "gradient descent, 10 %"},
           {"its_90", "gradient descent, 90 %"},
           {"adaptive", "adaptive, median"},
           {"automatic", "Automatic, median"}}) {
    Series& series = chart.series.emplace_back(Series{name, {}, name.ends_with('%')});
    const auto at = static_cast<std::size_t>(std::find(lines[0].begin(), lines[0].end(), column) -
                                             lines[0].begin());
    for (const TableRow& row : rows)
      series.points.emplace_back(series.points.size() + 1, columns_of(row)[at].second);
  }
  write("table.svg",
        draw_charts("The cost of an error of 1e-6, on the paper's 11 spectra", {chart}));

  if (flags_.has("--json")) return;
  std::cout << "its_*: iterations of gradient descent, at h_max and then at h_opt.\n"
            << "The last three columns: median evaluations.\n\n";
  for (const auto& line : lines) {
    for (const auto& cell : line) std::cout << std::setw(11) << cell;
    std::cout << '\n';
  }
  std::cout << '\n';
}

int Experiments::finish() {
  tally_.converged = true;
  tally_.status = "converged";
  tally_.message = folder_.empty() ? "Give --out DIR for the figures."
                                   : "The figures are in " + folder_.string() + ".";
  if (unfinished_ > 0)
    tally_.message += " " + std::to_string(unfinished_) +
                      " runs of the table did not arrive, and count at their limit.";
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began_;
  return report_.add(tally_, elapsed.count()).print(flags_);
}

}  // namespace support
