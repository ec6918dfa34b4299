// Builds the contraction tree of an order, moves its nodes, and reads the order back.
#include "order/annealing.h"

#include <map>

#include "base/bits.h"

namespace wmc {
namespace {

// The inverse temperature at which a run ends. A move that doubles its cost is then all but never made.
constexpr double kLastBeta = 15;
// A move takes this many steps, and one more for each word of a set.
constexpr double kStepsOfMove = 12;

float log_sum(float a, float b) { return std::max(a, b) + std::log2(1 + std::exp2(-std::abs(a - b))); }

}  // namespace

ContractionTree::ContractionTree(const std::vector<int>& order, const std::vector<int>& sizes,
                                 const std::vector<std::vector<int>>& scopes) {
  std::map<int, std::vector<int>> by_size;
  std::vector<size_t> bit_of(sizes.size()), rank(sizes.size());
  for (size_t i = 0; i < order.size(); ++i) by_size[sizes[order[i]]].push_back(order[i]), rank[order[i]] = i;
  for (const auto& [size, variables] : by_size) {
    for (int v : variables) bit_of[v] = variables_.size(), variables_.push_back(v);
    words_ = (variables_.size() + 63) / 64;
    variables_.resize(64 * words_, -1);
    bits_.resize(words_, std::log2(static_cast<float>(size)));
  }
  trial_.resize(words_);

  // Bucket elimination: each table waits in the bucket of the first of its variables to be summed out.
  std::vector<std::vector<int>> buckets(order.size());
  const auto put = [&](int node) {
    size_t first = order.size();
    for (size_t w = 0; w < words_; ++w) {
      for (Word left = set(node)[w]; left; left &= left - 1)
        first = std::min(first, rank[variables_[64 * w + std::countr_zero(left)]]);
    }
    (first < order.size() ? buckets[first] : roots_).push_back(node);
  };
  for (const auto& scope : scopes) {
    const int leaf = add_node(kLeaf, kLeaf);
    for (int v : scope) set(leaf)[bit_of[v] / 64] |= Word{1} << bit_of[v] % 64;
    put(leaf);
  }
  for (size_t i = 0; i < order.size(); ++i) {
    if (buckets[i].empty()) continue;
    // A table alone is joined to an empty one, so that an inner node sums the variable out.
    int node = buckets[i].size() == 1 ? add_node(kLeaf, kLeaf) : kLeaf;
    for (int table : buckets[i]) node = node == kLeaf ? table : add_node(node, table);
    set(node)[bit_of[order[i]] / 64] &= ~(Word{1} << bit_of[order[i]] % 64);
    put(node);
  }
}

int ContractionTree::add_node(int left, int right) {
  const int node = static_cast<int>(children_.size());
  children_.push_back({left, right});
  sets_.resize(sets_.size() + words_);
  for (size_t w = 0; w < words_ && left != kLeaf; ++w) set(node)[w] = set(left)[w] | set(right)[w];
  costs_.push_back(bits_of_union(set(node), set(node)));
  return node;
}

inline float ContractionTree::bits_of_union(const Word* a, const Word* b) const {
  float bits = 0;
  for (size_t w = 0; w < words_; ++w) {
    if (const Word both = a[w] | b[w]) bits += bits_[w] * static_cast<float>(count_bits(both));
  }
  return bits;
}

// Turns (other, (moved, kept)) into (moved, (other, kept)), if the Metropolis rule accepts the change in their cost.
inline void ContractionTree::try_move(int node, float beta, Random& random) {
  const uint64_t choice = random();
  const int side = (choice & 1) ^ (children_[children_[node][choice & 1]][0] == kLeaf);
  const int inner = children_[node][side];
  if (children_[inner][0] == kLeaf) return;
  int &other = children_[node][!side], &moved = children_[inner][choice >> 1 & 1];
  const int kept = children_[inner][!(choice >> 1 & 1)];
  const Word *a = set(other), *b = set(kept), *c = set(moved), *above = set(node);
  Word* trial = trial_.data();
  for (size_t w = 0, words = words_; w < words; ++w) trial[w] = (a[w] | b[w]) & (c[w] | above[w]);
  const float lower = bits_of_union(a, b), upper = bits_of_union(trial, c);
  const float rise = log_sum(lower, upper) - log_sum(costs_[inner], costs_[node]);
  if (rise > 0 && static_cast<float>(uniform(choice)) > std::exp(-beta * rise)) return;
  std::ranges::copy(trial_, set(inner));
  costs_[inner] = lower, costs_[node] = upper;
  std::swap(other, moved);
}

void ContractionTree::anneal(double steps, double first_beta, Random random, Control& control) {
  std::vector<int> inner;
  for (int node = 0; node < std::ssize(children_); ++node) {
    if (children_[node][0] != kLeaf) inner.push_back(node);
  }
  const double steps_of_pass = (kStepsOfMove + static_cast<double>(words_)) * static_cast<double>(inner.size() + 1);
  for (double done = 0; done < steps; done += steps_of_pass) {
    const auto beta = static_cast<float>(first_beta + (kLastBeta - first_beta) * done / steps);
    for (int node : inner) try_move(node, beta, random);
    control.spend(static_cast<uint64_t>(steps_of_pass));
  }
}

std::vector<int> ContractionTree::order() const {
  std::vector<int> order, stack = roots_;
  // A variable belongs to the highest node that has it below and not above. Parents come first here.
  std::vector<Word> seen(words_);
  while (!stack.empty()) {
    const auto [left, right] = children_[stack.back()];
    stack.pop_back();
    if (left == kLeaf) continue;
    for (size_t w = 0; w < words_; ++w) {
      const Word summed = (set(left)[w] | set(right)[w]) & ~seen[w];
      for (Word rest = summed; rest; rest &= rest - 1) order.push_back(variables_[64 * w + std::countr_zero(rest)]);
      seen[w] |= summed;
    }
    stack.insert(stack.end(), {left, right});
  }
  std::ranges::reverse(order);
  return order;
}

}  // namespace wmc
