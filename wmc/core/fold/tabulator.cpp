// Both ways of filling a table: the plain one in doubles, and the general one on the tape.
#include "fold/tabulator.h"

#include <algorithm>

namespace wmc {

namespace {

// Small tables are handed to a thread together, until they have this many clauses.
constexpr size_t kClausesInTask = 1 << 12;

// Returns the scope's table, or nothing if the fast path does not apply. `next` has, for each Boolean, the entry after
// the last one at which it was forced. If those entries only rise, the Boolean is never forced twice at one entry.
// Threads can share `next`, because each Boolean has only one host.
std::vector<Cell> plain_table(const Cnf& cnf, const Elimination& elimination, const Scope& scope, ClauseReader& reader,
                              const Tape& tape, Place* next, Control& control) {
  std::vector<Cell> table;
  table.assign(static_cast<size_t>(scope.entries), kOne);
  Cell* const cells = table.data();
  const bool is_plain = elimination.all_of(scope, [&](uint32_t i, Elimination::Clause clause) {
    const auto [place, literal] = clause;
    if (literal == Elimination::kNone) {
      if (place != kManyPlaces) return cells[place] = kZero, true;
      auto steps = static_cast<uint64_t>(scope.values);
      reader.each_falsifying(cnf.clauses[i], scope.variables, [&](size_t entry) { cells[entry] = kZero, ++steps; });
      return control.spend(steps), true;
    }
    const int v = variable_of(literal);
    assert(&elimination.scopes[elimination.host[v]] == &scope);
    if (place < std::exchange(next[v], place + 1) || !tape.sums_to_one(v)) return false;
    const Cell before = cells[place], weight = tape.weight(literal);
    return tape.in_range(cells[place].value *= weight.value) || before.zero() || weight.zero();
  });
  if (!is_plain) return {};
  return table;
}

}  // namespace

std::vector<std::vector<Cell>> plain_tables(const Cnf& cnf, const Elimination& elimination,
                                            const DomainVariables& domains, const Tape& tape, Control& control) {
  const auto& scopes = elimination.scopes;
  std::vector<int> order;
  double entries = 0;
  for (int s = 0; s < std::ssize(scopes); ++s) {
    if (scopes[s].runs.empty() || !scopes[s].fits()) continue;
    order.push_back(s);
    entries += scopes[s].entries;
  }
  // The large tables go first, so that no thread is left with one at the end.
  std::partition(order.begin(), order.end(), [&](int s) { return scopes[s].clauses > 8 * kClausesInTask; });
  std::vector<size_t> starts;
  for (size_t i = 0, taken = kClausesInTask; i < order.size(); taken += scopes[order[i++]].clauses) {
    if (taken >= kClausesInTask) starts.push_back(i), taken = 0;
  }
  starts.push_back(order.size());

  std::vector<std::vector<Cell>> tables(scopes.size());
  std::vector<Place> next(cnf.variables);
  control.parallel_for(
      starts.size() - 1, entries + static_cast<double>(cnf.clauses.size()), [&](size_t task, Control& own) {
        ClauseReader reader(domains);
        for (size_t i = starts[task]; i < starts[task + 1]; ++i) {
          tables[order[i]] = plain_table(cnf, elimination, scopes[order[i]], reader, tape, next.data(), own);
        }
      });
  return tables;
}

Tabulator::Tabulator(const Cnf& cnf, const Elimination& elimination, const DomainVariables& domains, Tape& tape,
                     Control& control)
    : cnf_(cnf), elimination_(elimination), reader_(domains), tape_(tape), control_(control) {}

std::vector<Cell> Tabulator::fill(const Scope& scope) {
  assert(scope.fits());
  const auto entries = static_cast<size_t>(scope.entries);
  eliminated_.resize(cnf_.variables);
  cells_.assign(entries, kOne);
  last_forced_.assign(entries, -1);
  forced_.clear();
  free_.clear();

  elimination_.all_of(scope, [&](uint32_t i, Elimination::Clause clause) {
    const Literal literal = clause.eliminated;
    if (literal != Elimination::kNone && eliminated_[variable_of(literal)].leaf == Eliminated::kUnmet) {
      const Cell free_weight = tape_.free_weight(variable_of(literal));
      eliminated_[variable_of(literal)].leaf =
          free_weight.value == 1 ? Eliminated::kSumsToOne : static_cast<int32_t>(free_.size());
      if (free_weight.value != 1) free_.push_back(free_weight);
    }
    control_.spend(4);
    if (clause.place != kManyPlaces) return falsify(clause.place, literal), true;
    control_.spend(static_cast<uint64_t>(scope.values));
    control_.require_memory(static_cast<double>(forced_.size() * sizeof(Forced)));
    reader_.each_falsifying(cnf_.clauses[i], scope.variables, [&](size_t entry) {
      falsify(entry, literal);
      control_.spend(1);
      if (forced_.size() > kMostEntries) throw LimitExceeded("one table has more than 2^30 forced literals");
    });
    return true;
  });
  control_.spend(entries);
  if (forced_.empty() && free_.empty()) return std::move(cells_);

  tree_.clear();
  before_.assign(free_.size() + 1, kOne);
  after_.assign(free_.size() + 1, kOne);
  for (size_t i = 0; i < free_.size(); ++i) before_[i + 1] = tape_.times(before_[i], free_[i]);
  for (size_t i = free_.size(); i-- > 1;) after_[i] = tape_.times(after_[i + 1], free_[i]);
  for (size_t entry = 0; entry < entries; ++entry) {
    if (!cells_[entry].zero()) cells_[entry] = last_forced_[entry] < 0 ? before_.back() : weigh(entry);
  }
  return std::move(cells_);
}

inline void Tabulator::falsify(size_t entry, Literal eliminated) {
  assert(entry < cells_.size());
  if (eliminated == Elimination::kNone) {
    cells_[entry] = kZero;
    return;
  }
  forced_.push_back({eliminated, last_forced_[entry]});
  last_forced_[entry] = static_cast<int32_t>(forced_.size() - 1);
}

Cell Tabulator::weigh(size_t entry) {
  Cell product = kOne;
  ++weighed_;
  control_.spend(8);
  forced_leaves_.clear();
  for (int32_t i = last_forced_[entry]; i >= 0; i = forced_[i].next) {
    const Literal literal = forced_[i].literal;
    Eliminated& eliminated = eliminated_[variable_of(literal)];
    if (eliminated.forced_at == weighed_) {
      if (eliminated.forced != literal) return kZero;
      continue;
    }
    eliminated.forced_at = weighed_;
    eliminated.forced = literal;
    product = tape_.times(product, tape_.weight(literal));
    if (eliminated.leaf != Eliminated::kSumsToOne) forced_leaves_.push_back(eliminated.leaf);
  }
  if (forced_leaves_.empty()) return tape_.times(product, before_.back());

  control_.spend(32 * forced_leaves_.size());
  std::ranges::sort(forced_leaves_);
  for (size_t i = 1; i < forced_leaves_.size(); ++i)
    product = times_free(product, forced_leaves_[i - 1] + 1, forced_leaves_[i]);
  return tape_.times(tape_.times(product, before_[forced_leaves_.front()]), after_[forced_leaves_.back() + 1]);
}

Cell Tabulator::times_free(Cell product, size_t from, size_t to) {
  const size_t leaves = free_.size();
  if (tree_.empty()) {
    tree_.assign(leaves, kOne);
    tree_.insert(tree_.end(), free_.begin(), free_.end());
    for (size_t i = leaves; i-- > 1;) tree_[i] = tape_.times(tree_[2 * i], tree_[2 * i + 1]);
  }
  for (from += leaves, to += leaves; from < to; from /= 2, to /= 2) {
    if (from % 2) product = tape_.times(product, tree_[from++]);
    if (to % 2) product = tape_.times(product, tree_[--to]);
  }
  return product;
}

}  // namespace wmc
