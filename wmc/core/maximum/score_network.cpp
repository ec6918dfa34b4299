// Moves scores along the axes of the tables, and removes values and variables.
#include "maximum/score_network.h"

#include <numeric>

namespace wmc {
namespace {

// A variable is eliminated if the new table has no more entries than this, or than the tables that it replaces.
constexpr double kSmallTable = 64;

}  // namespace

ScoreNetwork::ScoreNetwork(const Problem& problem, const std::vector<Score<double>>& slots, Control& control)
    : problem_variables_(problem.variables.size()), bound_(value_of(problem.scale, slots).sum) {
  const auto scores_of = [&](const std::vector<Cell>& cells) {
    std::vector<double> scores;
    for (Cell cell : cells) scores.push_back(value_of(cell, slots).sum);
    control.spend(64 + 16 * cells.size());
    return scores;
  };
  for (const auto& variable : problem.variables) {
    std::vector<int> values(variable.weights.size());
    std::iota(values.begin(), values.end(), 0);
    variables_.push_back({static_cast<int>(variables_.size()), std::move(values), scores_of(variable.weights), {}});
    normalise(variables_.back().scores);
  }
  is_touched_.resize(variables_.size());
  for (const auto& table : problem.tables) {
    Table sorted{table.scope, std::vector<double>(table.cells.size())};
    std::ranges::sort(sorted.scope);
    add_to(sorted, {table.scope, scores_of(table.cells)});
    add_table(std::move(sorted));
  }
}

size_t ScoreNetwork::bytes() const {
  size_t bytes = 16 * history_.size();
  for (const Variable& variable : variables_) bytes += 256 + 12 * variable.size();
  for (const Table& table : tables_) bytes += 128 + 8 * table.scores.size();
  return bytes;
}

inline ScoreNetwork::Axis ScoreNetwork::axis_of(const Table& table, int v) const {
  Axis axis{1, variables_[v].size(), 1};
  for (int u : table.scope) {
    if (u != v) (u < v ? axis.outer : axis.inner) *= variables_[u].size();
  }
  return axis;
}

double ScoreNetwork::entries(const std::vector<int>& scope) const {
  double entries = 1;
  for (int v : scope) entries *= static_cast<double>(variables_[v].size());
  return entries;
}

// Moves the largest score into the bound.
void ScoreNetwork::normalise(std::vector<double>& scores) {
  const double most = std::ranges::max(scores);
  bound_ += most;
  if (most == kImpossible || most == 0) return;
  for (double& score : scores) score -= most;
}

// Adds a table's scores to those of a host whose scope contains its own. Its own scope may be in any order.
void ScoreNetwork::add_to(Table& host, const Table& table) {
  index_.resize(host.scores.size());
  index_[0] = 0;
  size_t inner = 1;
  for (size_t i = host.scope.size(); i--;) {
    size_t stride = 1, at = table.scope.size();
    while (at && table.scope[at - 1] != host.scope[i]) stride *= variables_[table.scope[--at]].size();
    const size_t outer = inner * variables_[host.scope[i]].size();
    for (size_t j = inner; j < outer; ++j) index_[j] = index_[j - inner] + static_cast<uint32_t>(at ? stride : 0);
    inner = outer;
  }
  for (size_t j = 0; j < inner; ++j) host.scores[j] += table.scores[index_[j]];
  steps_ += 16 + inner;
}

// Enters a table. It is merged with any whose scope contains its own or lies within it, which tightens the bound.
void ScoreNetwork::add_table(Table table) {
  for (int v : table.scope) touch(v);
  if (table.scope.size() < 2) {
    auto& scores = table.scope.empty() ? table.scores : variables_[table.scope[0]].scores;
    if (!table.scope.empty()) std::ranges::transform(scores, table.scores, scores.begin(), std::plus());
    return normalise(scores);
  }
  // Every such table has a variable other than the one that is in the most tables, so a hub's list is never read.
  const int hub = std::ranges::max(table.scope, {}, [&](int v) { return variables_[v].tables.size(); });
  for (int v : table.scope) {
    const auto& tables = variables_[v].tables;
    for (size_t i = v == hub ? 0 : tables.size(); i--; steps_ += 4) {
      Table& other = tables_[tables[i]];
      if (std::ranges::includes(other.scope, table.scope)) {
        add_to(other, table);
        return normalise(other.scores);
      }
      if (!std::ranges::includes(table.scope, other.scope)) continue;
      add_to(table, other);
      remove_table(tables[i]);
    }
  }
  normalise(table.scores);
  for (int v : table.scope) variables_[v].tables.push_back(static_cast<int>(tables_.size()));
  tables_.push_back(std::move(table));
}

void ScoreNetwork::remove_table(int t) {
  for (int v : tables_[t].scope) {
    steps_ += variables_[v].tables.size() / 4;
    std::erase(variables_[v].tables, t);
  }
  tables_[t] = {};
}

void ScoreNetwork::touch(int v) {
  if (!std::exchange(is_touched_[v], true)) touched_.push_back(v);
}

void ScoreNetwork::tighten(double needed, Control& control) {
  const int count = static_cast<int>(variables_.size());
  for (int i = 0; i < 2 * count && bound_ > needed; ++i) {
    const uint64_t before = steps_;
    balance(i < count ? i : 2 * count - 1 - i, i < count, needed);
    is_balanced_ |= i == count - 1;
    control.spend(steps_ - before);
  }
}

// Moves to a variable the best score that each of its tables has for each value, and the best of the sums into the
// bound. What is left is shared among the tables that have a variable still to come in this pass.
void ScoreNetwork::balance(int v, bool is_forward, double needed) {
  Variable& variable = variables_[v];
  const size_t size = variable.size();
  const auto leads_on = [&](const Table& table) { return v != (is_forward ? table.scope.back() : table.scope[0]); };
  moves_.assign(size * variable.tables.size(), 0);
  size_t leading = 0;
  for (double* move = moves_.data(); int t : variable.tables) {
    const Table& table = tables_[t];
    leading += leads_on(table);
    // A table that begins here ended here in the last pass, and so has nothing to give.
    if (!is_balanced_ || v != (is_forward ? table.scope[0] : table.scope.back())) {
      const auto [outer, _, inner] = axis_of(table, v);
      for (size_t value = 0; value < size; ++value) {
        double most = kImpossible;
        const double* row = &table.scores[value * inner];
        for (size_t i = 0; i < outer; ++i) {
          for (size_t j = 0; j < inner; ++j) most = std::max(most, row[i * size * inner + j]);
        }
        variable.scores[value] += move[value] = most;
      }
    }
    move += size;
    steps_ += 8 + table.scores.size();
  }
  normalise(variable.scores);
  variable.best = static_cast<int>(std::ranges::max_element(variable.scores) - variable.scores.begin());
  variable.margin = -kImpossible;
  for (size_t value = 0; value < size; ++value) {
    if (bound_ + variable.scores[value] <= needed) variable.scores[value] = kImpossible;
    if (std::cmp_not_equal(value, variable.best)) variable.margin = std::min(variable.margin, -variable.scores[value]);
  }

  const double share = leading ? 1.0 / static_cast<double>(std::max(leading, variable.tables.size() - leading)) : 0;
  for (double* move = moves_.data(); int t : variable.tables) {
    Table& table = tables_[t];
    const double part = leads_on(table) ? share : 0;
    for (size_t value = 0; value < size; ++value) {
      const double score = variable.scores[value];
      move[value] = score == kImpossible ? kImpossible : part * score - move[value];
    }
    const auto [outer, _, inner] = axis_of(table, v);
    double* score = table.scores.data();
    for (size_t i = 0; i < outer; ++i) {
      for (size_t value = 0; value < size; ++value) {
        for (size_t j = 0; j < inner; ++j) *score++ += move[value];
      }
    }
    move += size;
  }
  const double kept = std::max(0.0, 1 - share * static_cast<double>(leading));
  for (double& score : variable.scores) score = score == kImpossible ? kImpossible : kept * score;
  steps_ += 8;
}

void ScoreNetwork::split(int v, int position, bool is_kept) {
  auto& scores = variables_[v].scores;
  for (int value = 0; value < std::ssize(scores); ++value) {
    if ((value == position) != is_kept) scores[value] = kImpossible;
  }
  normalise(scores);
}

void ScoreNetwork::simplify(bool wants_one, Control& control) {
  for (int v = static_cast<int>(variables_.size()); v--;) {
    if (std::ranges::count(variables_[v].scores, kImpossible)) touch(v);
  }
  while (!touched_.empty() && bound_ > kImpossible) {
    const int v = touched_.back();
    touched_.pop_back();
    is_touched_[v] = false;
    if (!variables_[v].size()) continue;
    const uint64_t before = steps_;
    if (wants_one) remove_dead_ends(v);
    shrink(v);
    if (wants_one && variables_[v].size() && is_worth_eliminating(v)) eliminate(v, false);
    control.spend(steps_ - before + 16);
  }
  if (bound_ == kImpossible) return;
  if (!removed_.empty()) history_.push_back(std::make_shared<const std::vector<Removal>>(std::exchange(removed_, {})));
  renumber();
}

// Compares each value with the one that was best in the last pass, in both directions.
void ScoreNetwork::remove_dead_ends(int v) {
  Variable& variable = variables_[v];
  const size_t best = variable.best;
  for (size_t value = 0; value < variable.size(); ++value) {
    if (value == best || variable.scores[value] == kImpossible || variable.scores[best] == kImpossible) continue;
    // The most by which the value can beat the best, and the most by which the best can beat it.
    double gain = variable.scores[value] - variable.scores[best], loss = -gain;
    for (int t : variable.tables) {
      const auto [outer, size, inner] = axis_of(tables_[t], v);
      double most = kImpossible, least = -kImpossible;
      for (size_t i = 0; i < outer; ++i) {
        const double* row = &tables_[t].scores[i * size * inner];
        for (size_t j = 0; j < inner; ++j) {
          // Where both are impossible the difference is NaN, which these comparisons pass over.
          const double difference = row[value * inner + j] - row[best * inner + j];
          most = std::max(most, difference), least = std::min(least, difference);
        }
      }
      gain += most, loss -= least;
      steps_ += 8 + 2 * outer * inner;
    }
    if (gain <= 0 || loss <= 0) variable.scores[gain <= 0 ? value : best] = kImpossible;
  }
}

// Removes a variable's impossible values from it and its tables. If it has one left, it goes too.
void ScoreNetwork::shrink(int v) {
  Variable& variable = variables_[v];
  const size_t size = variable.size(), left = size - std::ranges::count(variable.scores, kImpossible);
  if (left == 0) bound_ = kImpossible;
  if (left == 0 || (left == size && left > 1)) return;
  const auto keep = [&](auto& items, size_t outer, size_t inner) {
    auto to = items.begin(), from = to;
    for (size_t i = 0; i < outer * size; ++i, from += inner) {
      if (variable.scores[i % size] == kImpossible) continue;
      for (size_t j = 0; j < inner; ++j) *to++ = from[j];
    }
    steps_ += 16 + items.size();
    items.erase(to, items.end());
  };
  for (int t : variable.tables) {
    const Axis axis = axis_of(tables_[t], v);
    keep(tables_[t].scores, axis.outer, axis.inner);
  }
  keep(variable.values, 1, 1);
  std::erase(variable.scores, kImpossible);
  variable.best = static_cast<int>(std::ranges::max_element(variable.scores) - variable.scores.begin());
  normalise(variable.scores);
  if (left > 1) {
    for (int t : variable.tables) {
      for (int u : tables_[t].scope) touch(u);
    }
    return;
  }
  removed_.push_back({variable.id, {}, variable.values});
  variable.scores.clear();
  // They all leave before any enters again, so that none is merged with one that still has the variable.
  std::vector<Table> tables;
  for (int t : std::exchange(variable.tables, {})) {
    std::erase(tables_[t].scope, v);
    tables.push_back({tables_[t].scope, std::move(tables_[t].scores)});
    remove_table(t);
  }
  for (Table& table : tables) add_table(std::move(table));
}

// The variable and all that share a table with it, in order. It is valid until the next call.
const std::vector<int>& ScoreNetwork::neighbourhood(int v) {
  scope_.assign(1, v);
  for (int t : variables_[v].tables) scope_.insert(scope_.end(), tables_[t].scope.begin(), tables_[t].scope.end());
  steps_ += 4 * scope_.size();
  std::ranges::sort(scope_);
  scope_.erase(std::unique(scope_.begin(), scope_.end()), scope_.end());
  return scope_;
}

bool ScoreNetwork::is_worth_eliminating(int v) {
  double replaced = 0;
  for (int t : variables_[v].tables) replaced += static_cast<double>(tables_[t].scores.size());
  return entries(neighbourhood(v)) / static_cast<double>(variables_[v].size()) <= std::max(kSmallTable, replaced);
}

void ScoreNetwork::eliminate(int v, bool is_summed) {
  Variable& variable = variables_[v];
  Table bucket{neighbourhood(v), {}};
  bucket.scores.resize(static_cast<size_t>(entries(bucket.scope)));
  add_to(bucket, {{v}, variable.scores});
  while (!variable.tables.empty()) {
    add_to(bucket, tables_[variable.tables.back()]);
    remove_table(variable.tables.back());
  }
  const auto [outer, size, inner] = axis_of(bucket, v);
  Table result{std::move(bucket.scope), std::vector<double>(outer * inner, kImpossible)};
  std::erase(result.scope, v);
  Removal removal{variable.id, {}, std::vector<int>(is_summed ? 0 : outer * inner, variable.values[0])};
  const double* score = bucket.scores.data();
  for (size_t i = 0; i < outer; ++i) {
    for (size_t value = 0; value < size; ++value) {
      for (size_t j = i * inner; j < (i + 1) * inner; ++j, ++score) {
        if (is_summed) {
          result.scores[j] = log_sum(Score<double>::of(result.scores[j]), Score<double>::of(*score)).sum;
        } else if (*score > result.scores[j]) {
          result.scores[j] = *score, removal.values[j] = variable.values[value];
        }
      }
    }
  }
  steps_ += 64 + (is_summed ? 8 : 1) * bucket.scores.size();
  if (!is_summed) {
    for (int u : result.scope) removal.neighbours.emplace_back(variables_[u].id, variables_[u].values);
    removed_.push_back(std::move(removal));
  }
  variable.scores.clear();
  add_table(std::move(result));
}

// The variables with the smallest buckets go first.
bool ScoreNetwork::sum_out(const Problem& problem, double most_entries, Control& control) {
  std::vector<int> waiting;
  for (const Variable& variable : variables_) {
    if (!problem.variables[variable.id].is_max) waiting.push_back(variable.id);
  }
  for (double limit = kSmallTable; !waiting.empty();) {
    const auto gone = std::erase_if(waiting, [&](int v) {
      const uint64_t before = steps_;
      const bool fits = entries(neighbourhood(v)) <= limit;
      if (fits) eliminate(v, true);
      control.spend(steps_ - before);
      return fits;
    });
    control.require_memory(static_cast<double>(bytes()));
    if (gone <= waiting.size() / 64 && (limit *= 2) > most_entries) return false;
  }
  return true;
}

void ScoreNetwork::renumber() {
  std::vector<int> numbers(variables_.size());
  for (int v = 0, next = 0; v < std::ssize(variables_); ++v) numbers[v] = variables_[v].size() ? next++ : -1;
  std::erase_if(variables_, [](const Variable& variable) { return !variable.size(); });
  std::erase_if(tables_, [](const Table& table) { return table.scores.empty(); });
  for (Variable& variable : variables_) variable.tables.clear();
  for (int t = 0; t < std::ssize(tables_); ++t) {
    for (int& v : tables_[t].scope) variables_[v = numbers[v]].tables.push_back(t);
  }
  is_touched_.resize(variables_.size());
  is_balanced_ = false;
  moves_ = {}, index_ = {};
  steps_ += 32 * (variables_.size() + tables_.size());
}

double ScoreNetwork::round(std::vector<int>& positions) {
  // The variables before one are the slowest in its tables, so their values select a contiguous part of each.
  std::vector<size_t> starts(tables_.size());
  positions.clear();
  double total = bound_;
  for (int v = 0; v < std::ssize(variables_); ++v) {
    moves_ = variables_[v].scores;
    for (int t : variables_[v].tables) {
      const auto [_, size, inner] = axis_of(tables_[t], v);
      const double* scores = &tables_[t].scores[starts[t]];
      for (size_t value = 0; value < size; ++value)
        moves_[value] += *std::max_element(scores + value * inner, scores + (value + 1) * inner);
      steps_ += 16 + size * inner;
    }
    positions.push_back(static_cast<int>(std::ranges::max_element(moves_) - moves_.begin()));
    if (moves_[positions[v]] == kImpossible) return kImpossible;
    total += variables_[v].scores[positions[v]];
    for (int t : variables_[v].tables) starts[t] += positions[v] * axis_of(tables_[t], v).inner;
  }
  for (size_t t = 0; t < tables_.size(); ++t) total += tables_[t].scores[starts[t]];
  return total;
}

std::vector<int> ScoreNetwork::values_of(const std::vector<int>& positions) const {
  std::vector<int> values(problem_variables_);
  for (size_t v = 0; v < variables_.size(); ++v) values[variables_[v].id] = variables_[v].values[positions[v]];
  for (size_t round = history_.size(); round--;) {
    for (size_t i = history_[round]->size(); i--;) {
      const Removal& removal = (*history_[round])[i];
      size_t index = 0;
      for (const auto& [id, own] : removal.neighbours)
        index = index * own.size() + (std::ranges::find(own, values[id]) - own.begin());
      values[removal.id] = removal.values[index];
    }
  }
  return values;
}

double ScoreNetwork::score_of(const std::vector<int>& values) const {
  double total = bound_;
  for (const Variable& variable : variables_) total += variable.size() ? variable.scores[values[variable.id]] : 0;
  for (const Table& table : tables_) {
    size_t index = 0;
    for (int v : table.scope) index = index * variables_[v].size() + values[variables_[v].id];
    total += table.scores.empty() ? 0 : table.scores[index];
  }
  return total;
}

}  // namespace wmc
