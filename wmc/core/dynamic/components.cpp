// Finds components by a breadth-first search over the open clauses. Sets of variables and of clauses are held as bits,
// so the search never reads a clause that is satisfied, nor the literals of any.
#include "dynamic/components.h"

#include <numeric>

#include "base/bits.h"

namespace wmc {

void Components::Sets::add(std::vector<int> members) {
  std::ranges::sort(members);
  for (uint32_t member : members) {
    if (words_.size() == starts_.back() || words_.back().index != member / 32) words_.push_back({member / 32, 0});
    words_.back().bits |= 1u << member % 32;
  }
  starts_.push_back(words_.size());
}

Components::Components(const SoftCnf& cnf, const Solver& solver, Control& control)
    : cnf_(cnf),
      solver_(solver),
      variable_words_(static_cast<uint32_t>(cnf.booleans.size() / 32 + 1)),
      table_variables_(cnf.tables),
      open_(variable_words_ + cnf.clauses.size() / 32 + 1),
      focused_(variable_words_),
      soft_(open_.size()),
      unreached_(variable_words_),
      shortened_(open_.size()),
      marked_(open_.size()) {
  std::vector<std::vector<int>> neighbours(cnf.booleans.size()), of_literal(2 * neighbours.size()),
      of_table(cnf.tables);
  for (int bit = static_cast<int>(32 * variable_words_); const auto& clause : cnf.clauses) {
    const auto literals = cnf.literals_of(clause);
    control.spend(32 * literals.size());
    std::vector<int> variables;
    if (literals.size() == 2 && clause.penalty.zero() && clause.table == SoftCnf::kNoTable) {
      for (int i : {0, 1}) neighbours[variable_of(literals[i])].push_back(variable_of(literals[1 - i]));
    } else {
      open_[bit / 32] |= 1u << bit % 32;
      if (!clause.penalty.zero()) soft_[bit / 32] |= 1u << bit % 32;
      if (clause.table != SoftCnf::kNoTable) of_table[clause.table].push_back(bit);
      for (Literal literal : literals) {
        const int v = variables.emplace_back(variable_of(literal));
        of_literal[literal].push_back(bit);
        if (clause.table == SoftCnf::kNoTable || cnf.booleans[v].outputs.empty()) continue;
        if (!std::ranges::count(table_variables_[clause.table], v)) table_variables_[clause.table].push_back(v);
      }
    }
    variables_of_.add(std::move(variables));
    ++bit;
  }
  for (auto& clauses : of_table) of_table_.add(std::move(clauses));
  for (size_t v = 0; v < neighbours.size(); ++v) {
    std::vector<int> both = of_literal[2 * v];
    both.insert(both.end(), of_literal[2 * v + 1].begin(), of_literal[2 * v + 1].end());
    control.spend(32 * (neighbours[v].size() + both.size()));
    most_occurrences_.push_back(static_cast<int>(neighbours[v].size() + both.size()));
    neighbours_.add(std::move(neighbours[v]));
    of_variable_.add(std::move(both));
    for (size_t literal : {2 * v, 2 * v + 1}) of_literal_.add(std::move(of_literal[literal]));
  }
}

std::vector<KeyWord> Components::whole() const {
  std::vector<int> all(cnf_.booleans.size());
  std::iota(all.begin(), all.end(), 0);
  Sets sets;
  sets.add(std::move(all));
  return {sets[0].begin(), sets[0].end()};
}

void Components::focus(Key component) {
  for (const KeyWord& word : focus_) focused_[word.index] = 0;
  focus_.assign(component.begin(), std::ranges::lower_bound(component, variable_words_, {}, &KeyWord::index));
  for (const auto [index, bits] : focus_) focused_[index] = bits, steps_ += 3 * count_bits(bits);
}

int Components::occurrences(int v) {
  steps_ += 2 * (of_variable_[v].size() + neighbours_[v].size());
  int count = 0;
  for (const auto [index, bits] : of_variable_[v]) count += count_bits(bits & open_[index]);
  for (const auto [index, bits] : neighbours_[v]) count += count_bits(bits & focused_[index]);
  return count;
}

const Components::Split& Components::split(Key component, std::span<const Literal> assigned) {
  split_.factors.clear();
  split_.words.clear();
  split_.ends.clear();
  const size_t variable_words =
      std::ranges::lower_bound(component, variable_words_, {}, &KeyWord::index) - component.begin();
  for (const auto [index, bits] : component.subspan(variable_words)) shorten(index, bits);
  steps_ += 3 * component.size();
  component = component.first(variable_words);
  for (const auto [index, bits] : component) open_[index] = bits;
  collect(assigned);
  if (cnf_.tables) drop_barren(component);

  for (const KeyWord& word : component) unreached_words_ += (unreached_[word.index] = open_[word.index]) != 0;
  for (const KeyWord& word : component) {
    while (unreached_[word.index])
      explore(static_cast<int>(32 * word.index) + std::countr_zero(unreached_[word.index]));
  }
  for (const KeyWord& word : component) open_[word.index] = 0;
  for (uint32_t index : shortened_words_) shortened_[index] = 0;
  shortened_words_.clear();
  return split_;
}

void Components::restore(size_t dropped) {
  for (; dropped_.size() > dropped; dropped_.pop_back()) open_[dropped_.back().index] |= dropped_.back().bits;
}

inline void Components::drop(uint32_t index, uint32_t bits) {
  if (!(bits &= open_[index])) return;
  open_[index] ^= bits;
  dropped_.push_back({index, bits});
}

inline void Components::shorten(uint32_t index, uint32_t bits) {
  if (!shortened_[index]) shortened_words_.push_back(index);
  shortened_[index] |= bits;
}

inline void Components::add_factor(Cell factor) {
  if (factor.value != 1) split_.factors.push_back(factor);
}

// Collects the weights of the assigned literals, and the penalties of the soft clauses that they falsify.
// Learned clauses and dropped tables can also assign variables outside the component, and those do not count here.
void Components::collect(std::span<const Literal> assigned) {
  queue_.clear();
  for (Literal literal : assigned) {
    if (!is_open(variable_of(literal))) continue;
    close(variable_of(literal));
    add_factor(cnf_.booleans[variable_of(literal)].weights[literal & 1]);
    for (const auto [index, bits] : of_literal_[literal]) drop(index, bits);
    queue_.push_back(literal ^ 1);
    steps_ += 4 + 2 * of_variable_[variable_of(literal)].size();
  }
  for (Literal falsified : queue_) {
    for (const auto [index, bits] : of_literal_[falsified]) {
      if (!(bits & open_[index])) continue;
      shorten(index, bits & open_[index]);
      for (uint32_t left = bits & open_[index] & soft_[index]; left; left &= left - 1, steps_ += 4) {
        const auto& clause = cnf_.clauses[32 * (index - variable_words_) + std::countr_zero(left)];
        if (!std::ranges::all_of(cnf_.literals_of(clause), [&](Literal l) { return solver_.is_false(l); })) continue;
        add_factor(clause.penalty);
        drop(index, left & -left);
      }
    }
  }
}

void Components::drop_barren(Key component) {
  queue_.clear();
  for_each_variable(component, [&](int v) { drop_if_barren(v); });
  while (!queue_.empty()) {
    const int v = queue_.back();
    queue_.pop_back();
    drop_if_barren(v);
  }
}

// Drops a table if it is the only one that still mentions `v`, and `v` is an output of it.
void Components::drop_if_barren(int v) {
  const auto& outputs = cnf_.booleans[v].outputs;
  if (outputs.empty() || !is_open(v)) return;
  for (const auto [index, bits] : neighbours_[v]) {
    if (bits & open_[index]) return;
  }
  const SoftCnf::Output* only = nullptr;
  for (const auto [index, bits] : of_variable_[v]) {
    for (uint32_t left = bits & open_[index]; left; left &= left - 1, steps_ += 3) {
      const int table = cnf_.clauses[32 * (index - variable_words_) + std::countr_zero(left)].table;
      if (only && table == only->table) continue;
      const auto output = std::ranges::find(outputs, table, &SoftCnf::Output::table);
      if (only || output == outputs.end()) return;
      only = &*output;
    }
  }
  if (!only) return;
  close(v);
  add_factor(only->sum);
  for (const auto [index, bits] : of_table_[only->table]) drop(index, bits);
  ++barren_tables;
  queue_.insert(queue_.end(), table_variables_[only->table].begin(), table_variables_[only->table].end());
}

// Collects the component of an unreached variable. A summed variable that is in no open clause becomes a factor
// instead.
void Components::explore(int first) {
  assert(is_open(first) && marked_words_.empty());
  queue_.clear();
  mark(first / 32, 1u << first % 32);
  size_t done = 0;
  for (; done < queue_.size() && (unreached_words_ || !done); ++done) {
    const Key neighbours = neighbours_[queue_[done]], clauses = of_variable_[queue_[done]];
    for (const auto [index, bits] : neighbours) {
      if (bits & unreached_[index]) mark(index, bits & unreached_[index]);
    }
    for (const auto [index, bits] : clauses) {
      uint32_t left = bits & open_[index] & ~marked_[index];
      if (!left) continue;
      if (!marked_[index]) marked_words_.push_back(index);
      for (marked_[index] |= left; left; left &= left - 1, steps_ += 4) {
        for (const auto [at, variables] : variables_of_[32 * (index - variable_words_) + std::countr_zero(left)]) {
          if (variables & unreached_[at]) mark(at, variables & unreached_[at]);
        }
      }
    }
    steps_ += 8 + 2 * (neighbours.size() + clauses.size());
  }
  // The search stops once it has reached the last variable. Every clause that no other component took is then its own.
  for (size_t i = 0; done < queue_.size() && i < shortened_words_.size(); ++i) {
    const uint32_t index = shortened_words_[i], bits = shortened_[index] & open_[index];
    if (bits && !marked_[index]) marked_words_.push_back(index);
    marked_[index] |= bits;
  }

  if (queue_.size() == 1 && marked_words_.size() == 1 && !cnf_.booleans[first].is_max) {
    add_factor(cnf_.booleans[first].free_weight);
    marked_[first / 32] = 0;
  } else {
    std::ranges::sort(marked_words_);
    for (uint32_t index : marked_words_) {
      const uint32_t bits = std::exchange(marked_[index], 0) & (index < variable_words_ ? ~0u : shortened_[index]);
      if (bits) split_.words.push_back({index, bits});
      shortened_[index] &= ~bits;
    }
    split_.ends.push_back(split_.words.size());
    steps_ += 4 * marked_words_.size();
  }
  marked_words_.clear();
}

// Adds unreached variables to the key and to the queue.
inline void Components::mark(uint32_t word, uint32_t bits) {
  if (!marked_[word]) marked_words_.push_back(word);
  marked_[word] |= bits;
  unreached_words_ -= (unreached_[word] ^= bits) == 0;
  for (; bits; bits &= bits - 1) queue_.push_back(static_cast<int>(32 * word) + std::countr_zero(bits));
}

}  // namespace wmc
