// Applies the rules from three queues of tables, so that the cheap rules are exhausted before a costly one is tried.
#include "fold/reduction.h"

#include <deque>

#include "fold/axes.h"

namespace wmc {
namespace {

// How many tables are tried as the host of a smaller one. Trying all would take quadratic time around a variable that
// is in very many tables.
constexpr size_t kHostsTried = 64;

// Tables up to this size are compared with their neighbours.
constexpr size_t kLargestCompared = 8 * sizeof(CellSet);

class Reducer {
 public:
  Reducer(Problem problem, Tape& tape, Control& control)
      : variables_(std::move(problem.variables)),
        tables_(std::move(problem.tables)),
        factors_{problem.scale},
        axes_(variables_),
        tape_(tape),
        control_(control),
        tables_of_(variables_.size()),
        degree_(variables_.size()),
        changed_(tables_.size()),
        unmerged_(tables_.size()),
        uncompared_(tables_.size()) {
    for (int t = 0; t < std::ssize(tables_); ++t) {
      for (int v : tables_[t].scope) enter(v, t);
      changed_.push(t);
      control_.spend(64);
    }
  }

  Problem run() && {
    for (int v = 0; v < std::ssize(variables_); ++v) prune_values(v, [](int) { return false; });
    while (!impossible_ && (changed_ || unmerged_ || uncompared_)) {
      if (changed_) {
        examine(changed_.pop());
      } else if (unmerged_) {
        merge(unmerged_.pop());
      } else {
        drop_dont_care_axis(uncompared_.pop());
      }
    }
    return impossible_ ? Problem{{}, {}, kZero} : collect();
  }

 private:
  std::span<const int> first_tables_of(int v) const {
    return std::span(tables_of_[v]).first(std::min(tables_of_[v].size(), kHostsTried));
  }

  // A queue of tables that holds each at most once.
  class Queue {
   public:
    explicit Queue(size_t tables) : holds_(tables) {}
    explicit operator bool() const { return !order_.empty(); }
    void push(int t) {
      if (!std::exchange(holds_[t], true)) order_.push_back(t);
    }
    int pop() {
      const int t = order_.front();
      order_.pop_front();
      holds_[t] = false;
      return t;
    }

   private:
    std::deque<int> order_;
    std::vector<char> holds_;
  };

  void examine(int t) {
    Table& table = tables_[t];
    if (table.cells.empty()) return;
    control_.spend(table.cells.size() * table.scope.size() + 64);
    for (size_t i = table.scope.size(); i-- && !impossible_;) {
      const int v = table.scope[i];
      const Axis axis = axes_.along(table, v);
      prune_values(v, [&](int value) { return axis.all(value, [&](size_t j) { return table.cells[j].zero(); }); });
      if (!impossible_ && !drop_if_constant(t, v)) sum_if_alone(t, v);
    }
    if (impossible_) return;
    if (table.scope.size() < 2) return absorb(t);
    if (table.scope.size() == 2) merge_if_equivalent(t);
    unmerged_.push(t);
    if (table.cells.size() > kLargestCompared) return;
    for (int v : table.scope) {
      for (int other : first_tables_of(v)) uncompared_.push(other);
    }
  }

  // Removes the values of zero weight, and those that the test names.
  void prune_values(int v, auto is_impossible) {
    kept_.clear();
    control_.spend(4 * variables_[v].weights.size());
    for (int value = 0; value < variables_[v].size(); ++value) {
      if (!variables_[v].weights[value].zero() && !is_impossible(value)) kept_.push_back(value);
    }
    impossible_ |= kept_.empty();
    if (!impossible_ && std::ssize(kept_) < variables_[v].size()) renumber(v, kept_);
  }

  // Keeps only the listed values of a variable, in its weights and all its tables. The old value `values[i]` becomes
  // value i.
  void renumber(int v, const std::vector<int>& values) {
    for (int t : tables_with(v)) {
      control_.spend(32 + tables_[t].cells.size());
      select(tables_[t].cells, axes_.along(tables_[t], v), values);
      changed_.push(t);
    }
    select(variables_[v].weights, {1, variables_[v].weights.size(), 1}, values);
  }

  bool drop_if_constant(int t, int v) {
    auto& cells = tables_[t].cells;
    const Axis axis = axes_.along(tables_[t], v);
    for (size_t value = 1; value < axis.size; ++value) {
      if (!axis.all(0, [&](size_t j) { return tape_.same(cells[j], cells[j + value * axis.inner]); })) return false;
    }
    select(cells, axis, {0});
    leave(v, t);
    return true;
  }

  void sum_if_alone(int t, int v) {
    Table& table = tables_[t];
    auto& weights = variables_[v].weights;
    if (degree_[v] != 1 || variables_[v].is_max || !std::ranges::all_of(weights, &Cell::known) || !table.known())
      return;
    const Axis axis = axes_.along(table, v);
    std::vector<Cell> sums(axis.outer * axis.inner);
    for (size_t value = 0; value < axis.size; ++value) {
      auto sum = sums.begin();
      axis.all(value, [&](size_t j) {
        *sum = tape_.plus(*sum, tape_.times(weights[value], table.cells[j]));
        return ++sum, true;
      });
    }
    table.cells = std::move(sums);
    weights = {kOne};
    leave(v, t);
    changed_.push(t);
  }

  // Removes a table of one variable by multiplying it into that variable's weights, or a table of none by multiplying
  // it into the scale.
  void absorb(int t) {
    const auto cells = std::exchange(tables_[t].cells, {});
    if (tables_[t].scope.empty()) {
      impossible_ |= cells[0].zero();
      factors_.push_back(cells[0]);
      return;
    }
    const int v = tables_[t].scope[0];
    leave(v, t);
    weigh(v, cells);
  }

  void merge_if_equivalent(int t) {
    const auto& cells = tables_[t].cells;
    int kept = tables_[t].scope[0], gone = tables_[t].scope[1];
    const int size = variables_[kept].size();
    if (size != variables_[gone].size() || std::ssize(cells) - std::ranges::count_if(cells, &Cell::zero) != size)
      return;
    std::vector<int> column(size, -1), row(size, -1);
    for (int i = 0; i < size * size; ++i) {
      if (!cells[i].zero()) row[column[i / size] = i % size] = i / size;
    }
    if (std::ranges::count(column, -1) || std::ranges::count(row, -1)) return;
    if (degree_[gone] > degree_[kept]) {
      std::swap(kept, gone);
      std::swap(column, row);
    }

    renumber(gone, column);
    for (int other : std::exchange(tables_of_[gone], {})) {
      Table& table = tables_[other];
      if (has(other, kept)) {
        table.cells = axes_.diagonal(table, kept, gone);
        std::erase(table.scope, gone);
      } else {
        std::ranges::replace(table.scope, gone, kept);
        enter(kept, other);
      }
    }
    degree_[gone] = 0;
    variables_[kept].is_link &= variables_[gone].is_link;
    variables_[kept].is_max |= variables_[gone].is_max;
    weigh(kept, std::exchange(variables_[gone].weights, {kOne}));
  }

  // Multiplies a table into a host whose scope contains its own. Unknown cells are left in small tables, because each
  // product with one would add a step to the tape.
  void merge(int t) {
    Table& table = tables_[t];
    if (table.cells.empty() || !table.known()) return;
    const bool is_constraint = table.is_constraint();
    const int rarest = std::ranges::min(table.scope, {}, [&](int v) { return degree_[v]; });
    auto& hosts = tables_of_[rarest];
    for (size_t i = 0; i < std::min(hosts.size(), kHostsTried);) {
      const int host = hosts[i];
      if (!has(host, rarest)) {
        hosts[i] = hosts.back();
        hosts.pop_back();
        continue;
      }
      ++i;
      control_.spend(8);
      if (host == t || !std::ranges::all_of(table.scope, [&](int v) { return has(host, v); })) continue;
      if (!is_constraint && !tables_[host].known()) continue;
      multiply(tables_[host], table);
      changed_.push(host);
      table.cells = {};
      while (!table.scope.empty()) leave(table.scope.back(), t);
      return;
    }
  }

  void multiply(Table& host, const Table& table) {
    const auto index = axes_.project(host, table);
    control_.spend(index.size());
    for (size_t j = 0; j < index.size(); ++j) host.cells[j] = tape_.times(host.cells[j], table.cells[index[j]]);
  }

  // A cell does not matter where a neighbour's zeros rule its assignment out. Drops an axis on which the
  // cells that matter are constant.
  void drop_dont_care_axis(int t) {
    Table& table = tables_[t];
    if (table.scope.size() < 3 || table.cells.size() > kLargestCompared) return;
    control_.spend(2 * kHostsTried);
    CellSet matters = ~CellSet{0};
    for (int v : table.scope) {
      for (int other : first_tables_of(v)) {
        const Table& neighbour = tables_[other];
        if (other == t || neighbour.cells.size() > kLargestCompared || !has(other, v)) continue;
        if (std::ranges::none_of(table.scope, [&](int u) { return u > v && has(other, u); })) continue;
        matters &= axes_.allowed(table, neighbour);
        control_.spend(64);
      }
    }
    if (matters == ~CellSet{0}) return;
    for (int v : table.scope) {
      const Axis axis = axes_.along(table, v);
      std::vector<Cell> cells;
      const bool constant = axis.all(0, [&](size_t j) {
        const Cell* common = nullptr;
        for (size_t value = 0; value < axis.size; ++value, j += axis.inner) {
          if (!(matters >> j & 1)) continue;
          if (common && !tape_.same(*common, table.cells[j])) return false;
          common = &table.cells[j];
        }
        cells.push_back(common ? *common : kZero);
        return true;
      });
      if (!constant) continue;
      table.cells = std::move(cells);
      leave(v, t);
      return changed_.push(t);
    }
  }

  Problem collect() {
    Problem problem;
    std::vector<int> renamed(variables_.size());
    for (size_t v = 0; v < variables_.size(); ++v) {
      control_.spend(16);
      renamed[v] = static_cast<int>(problem.variables.size());
      if (degree_[v] || (variables_[v].is_max && variables_[v].size() > 1)) {
        problem.variables.push_back(std::move(variables_[v]));
        continue;
      }
      Cell& sum = factors_.emplace_back(kZero);
      for (Cell weight : variables_[v].weights) sum = tape_.plus(sum, weight);
    }
    for (Table& table : tables_) {
      if (table.cells.empty()) continue;
      control_.spend(16);
      for (int& v : table.scope) v = renamed[v];
      assert(table.scope.size() >= 2 && problem.entries(table.scope) == static_cast<double>(table.cells.size()));
      problem.tables.push_back(std::move(table));
    }
    problem.scale = tape_.product(std::move(factors_));
    return problem;
  }

  void weigh(int v, const std::vector<Cell>& factors) {
    auto& weights = variables_[v].weights;
    for (size_t value = 0; value < weights.size(); ++value)
      weights[value] = tape_.times(weights[value], factors[value]);
    prune_values(v, [](int) { return false; });
  }

  bool has(int t, int v) const { return tables_[t].has(v); }

  void enter(int v, int t) {
    tables_of_[v].push_back(t);
    ++degree_[v];
  }

  void leave(int v, int t) {
    assert(has(t, v) && degree_[v] > 0);
    std::erase(tables_[t].scope, v);
    if (--degree_[v] == 1) changed_.push(tables_with(v)[0]);
  }

  const std::vector<int>& tables_with(int v) {
    auto& tables = tables_of_[v];
    std::erase_if(tables, [&](int t) { return !has(t, v); });
    if (std::ssize(tables) > degree_[v]) {
      std::ranges::sort(tables);
      tables.erase(std::unique(tables.begin(), tables.end()), tables.end());
    }
    assert(std::ssize(tables) == degree_[v]);
    return tables;
  }

  std::vector<Variable> variables_;
  std::vector<Table> tables_;  // A table that has been removed has no cells.
  std::vector<Cell> factors_;
  Axes axes_;
  Tape& tape_;
  Control& control_;
  // For each variable, its tables. A list may be stale: it can hold a table that the variable has left, or hold one
  // twice. `tables_with` cleans it.
  std::vector<std::vector<int>> tables_of_;
  std::vector<int> degree_, kept_;
  Queue changed_, unmerged_, uncompared_;
  bool impossible_ = false;
};

}  // namespace

Problem reduce(Problem problem, Tape& tape, Control& control) {
  return Reducer(std::move(problem), tape, control).run();
}

}  // namespace wmc
