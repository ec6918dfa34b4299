// Scans the numbers of tables out of text. This is the readers' one loop over table entries. It takes only text that is
// entirely in order, and gives no reason when it refuses, since the readers in Python then find the fault and word it.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "base/cnf.h"

namespace wmc {

// How a table's rows are written. In each case, spaces or commas separate the numbers of a row.
enum class RowSyntax {
  kFlat,      // In order, with nothing to mark them.
  kNested,    // In order. Parentheses may stand between rows, and `%` opens a comment.
  kLabelled,  // In any order, as `(label, label) numbers;`. The only row of a table with one axis has no labels.
};

using Labels = std::vector<std::string_view>;

// Returns the numbers of a text that holds only those and white space.
std::optional<std::vector<double>> scan_numbers(std::string_view text, Control& control);

// Returns the numbers of the texts, end to end. Each must have `length` of them, between spaces or commas.
std::optional<std::vector<double>> scan_rows(std::span<const std::string_view> texts, size_t length, Control& control);

// Returns the entries of the tables, end to end, with the last axis of each changing fastest. Table i is written in
// `texts[i]`, and `axes[i]` gives the index in `labels` of each of its axes. The last axis runs along a row.
std::optional<std::vector<double>> scan_tables(std::span<const std::string_view> texts, const Lists& axes,
                                               std::span<const Labels> labels, RowSyntax syntax, Control& control);

}  // namespace wmc
