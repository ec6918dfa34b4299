// Selects values along an axis, and maps the cells of one table to those of another.
#include "fold/axes.h"

namespace wmc {

void select(std::vector<Cell>& cells, Axis axis, const std::vector<int>& values) {
  assert(cells.size() == axis.outer * axis.size * axis.inner);
  std::vector<Cell> selected(axis.outer * values.size() * axis.inner);
  Cell* to = selected.data();
  for (size_t i = 0; i < axis.outer; ++i) {
    for (int value : values) {
      const Cell* from = &cells[axis.at(i, value)];
      for (size_t j = 0; j < axis.inner; ++j) *to++ = from[j];
    }
  }
  cells = std::move(selected);
}

std::vector<Cell> Axes::diagonal(const Table& table, int kept, int gone) const {
  const Axis a = along(table, kept), b = along(table, gone);
  std::vector<Cell> cells;
  b.all(0, [&](size_t j) { return cells.push_back(table.cells[j + j / a.inner % a.size * b.inner]), true; });
  return cells;
}

std::vector<uint32_t> Axes::project(const Table& from, const Table& to) const {
  std::vector<uint32_t> index(from.cells.size());
  project(from, to, index.data());
  return index;
}

void Axes::project(const Table& from, const Table& to, uint32_t* index) const {
  index[0] = 0;
  size_t inner = 1;
  for (size_t axis = from.scope.size(); axis--;) {
    const int v = from.scope[axis];
    const size_t stride = to.has(v) ? along(to, v).inner : 0, end = inner * variables_[v].size();
    for (size_t j = inner; j < end; ++j) index[j] = index[j - inner] + static_cast<uint32_t>(stride);
    inner = end;
  }
}

CellSet Axes::allowed(const Table& table, const Table& neighbour) const {
  assert(std::max(table.cells.size(), neighbour.cells.size()) <= 8 * sizeof(CellSet));
  uint32_t here[8 * sizeof(CellSet)], there[8 * sizeof(CellSet)];
  project(table, neighbour, here);
  project(neighbour, table, there);
  CellSet possible = 0, allowed = ~CellSet{0};
  for (size_t k = 0; k < neighbour.cells.size(); ++k) possible |= CellSet{!neighbour.cells[k].zero()} << here[there[k]];
  for (size_t j = 0; j < table.cells.size(); ++j) allowed ^= (~possible >> here[j] & 1) << j;
  return allowed;
}

}  // namespace wmc
