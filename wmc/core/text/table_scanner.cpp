// Each function whose name begins with `take` removes what it reads from the text, and returns whether that was there.
#include "text/table_scanner.h"

#include <unordered_map>

#include "text/decimal.h"

namespace wmc {
namespace {

// The work of reading one number, in the steps of `Control`.
constexpr uint64_t kStepsForNumber = 4;

// The rarer kinds of white space are left to Python, since XML forbids them.
bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t'; }

template <class Predicate>
void skip(std::string_view& text, Predicate is_skipped) {
  size_t length = 0;
  while (length < text.size() && is_skipped(text[length])) ++length;
  text.remove_prefix(length);
}

void skip_spaces(std::string_view& text) {
  skip(text, [](char c) { return is_space(c); });
}

void skip_separators(std::string_view& text) {
  skip(text, [](char c) { return c == ',' || is_space(c); });
}

bool take(std::string_view& text, char wanted) {
  if (!text.starts_with(wanted)) return false;
  text.remove_prefix(1);
  return true;
}

// Refuses a numeral that runs into another, as in `0.5.5` or `1-1`.
bool take_number(std::string_view& text, double& value) {
  return take_decimal(text, value) && !text.starts_with('.') && !text.starts_with('-') && !text.starts_with('+');
}

class TableScanner {
 public:
  TableScanner(std::span<const Labels> labels, Control& control)
      : labels_(labels), positions_(labels.size()), control_(control) {}

  bool scan(std::string_view text, std::span<const int32_t> axes, RowSyntax syntax, std::span<double> entries) {
    text_ = text;
    has_comments_ = syntax == RowSyntax::kNested;
    const size_t width = labels_[axes.back()].size();
    if (syntax == RowSyntax::kLabelled) return take_labelled(axes.first(axes.size() - 1), width, entries);
    for (size_t start = 0;; start += width) {
      do {
        skip_gap();
      } while (syntax == RowSyntax::kNested && (take(text_, '(') || take(text_, ')')));
      if (start == entries.size()) return text_.empty();
      if (!take_row(entries.subspan(start, width))) return false;
    }
  }

 private:
  // A comment that no line break ends is left in place, and so refused: the text may have been cut inside it.
  void skip_gap() {
    skip_separators(text_);
    while (has_comments_ && text_.starts_with('%') && text_.find('\n') != text_.npos) {
      text_.remove_prefix(text_.find('\n'));
      skip_separators(text_);
    }
  }

  bool take_row(std::span<double> row) {
    for (double& entry : row) {
      skip_gap();
      if (!take_number(text_, entry)) return false;
      control_.spend(kStepsForNumber);
    }
    return true;
  }

  bool take_labelled(std::span<const int32_t> axes, size_t width, std::span<double> entries) {
    const size_t height = entries.size() / width;
    is_given_.assign(height, false);
    latest_.assign(axes.size(), 0);
    for (size_t done = 0; done < height; ++done) {
      size_t row = 0;
      skip_spaces(text_);
      if (!axes.empty() && !take(text_, '(')) return false;
      for (size_t i = 0; i < axes.size(); ++i) {
        if (!take_label(axes[i], i + 1 < axes.size() ? ',' : ')', latest_[i])) return false;
        row = row * labels_[axes[i]].size() + latest_[i];
      }
      if (is_given_[row] || !take_row(entries.subspan(row * width, width))) return false;
      is_given_[row] = true;
      skip_spaces(text_);
      if (!take(text_, ';')) return false;
    }
    skip_spaces(text_);
    return text_.empty();
  }

  // Takes a label and the mark that ends it. `position` holds the axis's label in the row before, and is updated.
  bool take_label(int axis, char mark, size_t& position) {
    skip_spaces(text_);
    const size_t end = text_.find(mark);
    if (end == text_.npos) return false;
    std::string_view label = text_.substr(0, end);
    while (!label.empty() && is_space(label.back())) label.remove_suffix(1);
    text_.remove_prefix(end + 1);

    // Programs write the rows in some order of the axes, so a label is nearly always the same as before, or the next.
    const Labels& known = labels_[axis];
    if (known[position] == label) return true;
    if (++position == known.size()) position = 0;
    if (known[position] == label) return true;
    auto& positions = positions_[axis];
    for (size_t i = positions.empty() ? 0 : known.size(); i < known.size(); ++i) positions[known[i]] = i;
    const auto found = positions.find(label);
    if (found != positions.end()) position = found->second;
    return found != positions.end();
  }

  std::span<const Labels> labels_;
  std::vector<std::unordered_map<std::string_view, size_t>> positions_;  // Each is filled when it is first needed.
  Control& control_;
  std::string_view text_;
  bool has_comments_ = false;
  std::vector<bool> is_given_;
  std::vector<size_t> latest_;
};

}  // namespace

std::optional<std::vector<double>> scan_numbers(std::string_view text, Control& control) {
  std::vector<double> numbers;
  for (skip_spaces(text); !text.empty(); skip_spaces(text)) {
    if (!take_number(text, numbers.emplace_back())) return std::nullopt;
    control.spend(kStepsForNumber);
  }
  return numbers;
}

std::optional<std::vector<double>> scan_rows(std::span<const std::string_view> texts, size_t length, Control& control) {
  std::vector<double> numbers;
  for (std::string_view text : texts) {
    const size_t before = numbers.size();
    for (skip_separators(text); !text.empty(); skip_separators(text)) {
      if (!take_number(text, numbers.emplace_back())) return std::nullopt;
      control.spend(kStepsForNumber);
    }
    if (numbers.size() - before != length) return std::nullopt;
  }
  return numbers;
}

std::optional<std::vector<double>> scan_tables(std::span<const std::string_view> texts, const Lists& axes,
                                               std::span<const Labels> labels, RowSyntax syntax, Control& control) {
  check(axes.size() == texts.size(), "each table needs its axes");
  std::vector<size_t> starts{0};
  for (size_t i = 0; i < texts.size(); ++i) {
    check(!axes[i].empty(), "a table has no axis");
    double size = 1;
    for (int32_t axis : axes[i]) {
      check(axis >= 0 && axis < std::ssize(labels) && !labels[axis].empty(), "an axis has no labels");
      size *= static_cast<double>(labels[axis].size());
    }
    // Each number takes a character, so a short text cannot cause a large allocation.
    if (size > static_cast<double>(texts[i].size())) return std::nullopt;
    starts.push_back(starts.back() + static_cast<size_t>(size));
  }
  std::vector<double> entries(starts.back());
  TableScanner scanner(labels, control);
  for (size_t i = 0; i < texts.size(); ++i) {
    const auto own = std::span(entries).subspan(starts[i], starts[i + 1] - starts[i]);
    if (!scanner.scan(texts[i], axes[i], syntax, own)) return std::nullopt;
  }
  return entries;
}

}  // namespace wmc
