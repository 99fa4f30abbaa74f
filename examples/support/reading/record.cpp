#include "support/reading/record.hpp"

#include <algorithm>
#include <cmath>

#include "support/reading/numbers.hpp"

namespace support {

void Record::split_at(std::string_view line, bool commas) {
  const auto separates = [=](char c) {
    return c == ' ' || c == '\t' || c == ';' || c == '"' || (commas && c == ',');
  };
  fields_.clear();
  for (auto first = line.begin(); first != line.end();) {
    const auto last = std::find_if(first, line.end(), separates);
    const std::string_view field(first, last);
    if (!fields_.empty() && is_comment(field)) break;
    if (!field.empty()) fields_.push_back(field);
    first = last == line.end() ? last : last + 1;
  }
}

void Record::split(std::size_t least) {
  const std::string_view line = lines_->line();
  split_at(line, false);
  const auto dangling = [](std::string_view field) { return field.ends_with(','); };
  const auto leading = [](std::string_view field) { return field.starts_with(','); };
  // Inside fields that are already separated, a comma is a decimal mark.
  if (size() > 0 && (std::ranges::any_of(fields_, dangling) ||
                     ((size() < least || size() > 2) &&
                      std::all_of(fields_.begin() + 1, fields_.end(), leading))))
    split_at(line, true);
}

void Record::expect(std::size_t least, std::size_t most, std::string_view layout) {
  split(least);
  if (size() < least || size() > most)
    lines_->fail("expected '" + std::string(layout) + "', found " + in_quotes(lines_->line()));
}

double Record::real(std::size_t i, std::string_view what) const {
  const std::string_view field = fields_.at(i);
  const auto value = parse_real(field);
  if (!value || !std::isfinite(*value))
    lines_->fail("expected a finite number as " + std::string(what) + ", found " +
                 in_quotes(field));
  if (has_ambiguous_comma(field) && lines_->line().find(';') == std::string_view::npos)
    lines_->fail("the comma in " + in_quotes(field) +
                 " could mark decimals or thousands; write a decimal point");
  return *value;
}

long long Record::integer(std::size_t i, std::string_view what, long long least,
                          long long most) const {
  const auto value = parse_integer(fields_.at(i));
  if (!value || *value < least || *value > most)
    lines_->fail("expected " + std::string(what) + " from " + std::to_string(least) + " to " +
                 std::to_string(most) + ", found " + in_quotes(fields_[i]));
  return *value;
}

}  // namespace support
