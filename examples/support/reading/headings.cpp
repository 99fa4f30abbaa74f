#include "support/reading/headings.hpp"

#include <algorithm>
#include <cmath>

namespace support {
namespace {

template <class Test>
bool each_step(const Numbers& numbers, const Test& test) {
  const auto fails = [&](double a, double b) { return !test(b - a); };
  return numbers.size() > 1 && std::ranges::adjacent_find(numbers, fails) == numbers.end();
}

bool are_evenly_spaced(const Numbers& numbers) {
  if (numbers.size() < 3 || numbers[0] == numbers[1]) return false;
  const double first = numbers[1] - numbers[0];
  const double slack =
      are_whole(numbers) ? 0 : 0.02 * std::abs(first);  // for headings that were rounded
  return each_step(numbers, [=](double step) { return std::abs(step - first) <= slack; });
}

/// A few samples say little about the range of a column, so then the margin is wide.
bool is_far_outside(double value, const Numbers& column) {
  if (column.size() < 2) return false;
  const auto [least, most] = std::minmax_element(column.begin(), column.end());
  const double margin =
      (*most - *least) * (1 + std::pow(10 / static_cast<double>(column.size()), 2));
  return value < *least - margin || value > *most + margin;
}

/// How a first row differs from the samples.
struct Clues {
  bool ordered, even, from_zero, from_one;  ///< each as few of the samples are
  bool whole;                               ///< above columns of fractions
  bool remote, partly_remote;  ///< far outside the range of most of its columns, or of any

  Clues(const Numbers& first, const std::vector<Numbers>& samples) {
    const auto rare = [&](bool (*test)(const Numbers&)) {
      return test(first) && 2 * std::ranges::count_if(samples, test) <= std::ssize(samples);
    };
    ordered = rare(is_ordered);
    even = rare(are_evenly_spaced);
    from_zero = first[0] == 0 && rare(counts_up);
    from_one = first[0] == 1 && rare(counts_up);
    std::size_t far = 0, fractional = 0;
    for (std::size_t j = 0; j < first.size(); ++j) {
      Numbers column;
      for (const Numbers& sample : samples) column.push_back(sample[j]);
      far += is_far_outside(first[j], column) ? 1U : 0U;
      fractional += are_whole(column) ? 0U : 1U;
    }
    whole = are_whole(first) && 2 * fractional > first.size();
    remote = 2 * far > first.size();
    partly_remote = far > 0;
  }
};

}  // namespace

bool are_whole(const Numbers& numbers) {
  return std::ranges::all_of(numbers, [](double x) { return x == std::floor(x); });
}

bool are_distinct(Numbers numbers) {
  std::ranges::sort(numbers);
  return std::ranges::adjacent_find(numbers) == numbers.end();
}

bool is_ordered(const Numbers& numbers) {
  return each_step(numbers, [](double step) { return step > 0; }) ||
         each_step(numbers, [](double step) { return step < 0; });
}

bool counts_up(const Numbers& numbers) {
  return are_whole(numbers) && each_step(numbers, [](double step) { return step == 1; });
}

bool are_years(const Numbers& numbers) {
  const auto is_year = [](double x) { return x >= 1800 && x < 2200; };
  return are_whole(numbers) && is_ordered(numbers) && is_year(numbers.front()) &&
         is_year(numbers.back());
}

FirstRow judge_first_row(const Numbers& first, const std::vector<Numbers>& samples) {
  if (first.empty() || !are_distinct(first)) return FirstRow::plain;
  const Clues clues(first, samples);
  const std::size_t count = first.size();
  const bool years = are_years(first);
  // By chance, a sample is ordered once in count! / 2, and evenly spaced if its steps are small.
  const bool many = count >= 5;
  const bool very_many = count >= 9;
  const bool wide_steps = clues.even && are_whole(first) && std::abs(first[1] - first[0]) >= 5;

  // Two clues that are independent make a header.
  if (clues.remote && (clues.even || years)) return FirstRow::header;
  if (clues.even && many && (clues.whole || clues.from_zero || clues.from_one))
    return FirstRow::header;
  if (clues.from_zero && clues.whole && count > 2) return FirstRow::header;

  const bool unlike = clues.remote || clues.whole;
  if (clues.remote && count > 1 && (clues.whole || is_ordered(first))) return FirstRow::either;
  if (years && (clues.whole || clues.partly_remote || (count > 2 && clues.ordered)))
    return FirstRow::either;
  if (clues.from_zero && (unlike || count > 2)) return FirstRow::either;
  if (clues.from_one && clues.whole && count > 2 && samples.size() > 3) return FirstRow::either;
  if (wide_steps || (clues.even && clues.partly_remote) ||
      (clues.even && (many || (count > 3 && !are_whole(first)))))
    return FirstRow::either;
  if (clues.ordered && (very_many || (many && clues.whole))) return FirstRow::either;

  return years || clues.remote || (count > 1 && (clues.ordered || clues.whole)) ? FirstRow::odd
                                                                                : FirstRow::plain;
}

}  // namespace support
