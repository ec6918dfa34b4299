// The decomposition that a static search follows (Bacchus, Dalmao and Pitassi, 2009, section 5).
//
// Each table's variables lie on one path from a root, so once a node's ancestors have values, its
// subtree is a component. The node's context is the ancestors that share a table with that subtree,
// and their values are the component's key in the cache.
#pragma once

#include <numeric>
#include <stdexcept>
#include <vector>

#include "problem.h"

namespace wmc {

struct PseudoTree {
  static constexpr int kNoParent = -1;

  struct Node {
    int parent = kNoParent;
    std::vector<int> children, context;
    double contexts = 1;  // The number of assignments of the context.
  };

  std::vector<Node> nodes;  // One for each variable.
  std::vector<int> order;   // Children before their parents: an elimination order.
  std::vector<int> rank;    // Each variable's place in the order. Contexts are sorted by it.

  int width = 0;       // The most variables in a context.
  double entries = 0;  // The branches of a search that prunes nothing,
  double cached = 0;   // the values that it caches,
  double largest = 0;  // and the most of those at one node.

  // The tree that an elimination order gives. Its contexts come from the problem's own tables, so any
  // order gives a sound tree, and the order is all that has to travel to another machine.
  static PseudoTree of_order(const Problem& problem, std::vector<int> order) {
    std::vector<int> all(problem.variables.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<int> sorted = order;
    std::ranges::sort(sorted);
    if (sorted != all) throw std::invalid_argument("an order must list each variable once");

    PseudoTree tree;
    tree.nodes.resize(all.size());
    tree.order = std::move(order);
    tree.rank.resize(all.size());
    for (int i : all) tree.rank[tree.order[i]] = i;
    const auto rank_of = [&](int v) { return tree.rank[v]; };
    const auto join = [&](int v, const std::vector<int>& others) {
      std::ranges::copy_if(others, std::back_inserter(tree.nodes[v].context), [&](int u) { return u != v; });
    };
    for (const Table& table : problem.tables) join(std::ranges::min(table.scope, {}, rank_of), table.scope);
    for (int v : tree.order) {
      auto& context = tree.nodes[v].context;
      std::ranges::sort(context, {}, rank_of);
      context.erase(std::unique(context.begin(), context.end()), context.end());
      if (context.empty()) continue;
      const int parent = tree.nodes[v].parent = context.front();
      tree.nodes[parent].children.push_back(v);
      join(parent, context);
    }
    tree.measure(problem);
    return tree;
  }

  // Works out those figures, and each node's, from the contexts.
  void measure(const Problem& problem) {
    entries = cached = largest = width = 0;
    for (size_t v = 0; v < nodes.size(); ++v) {
      Node& node = nodes[v];
      node.contexts = 1;
      for (int u : node.context) node.contexts *= problem.variables[u].size();
      width = std::max(width, static_cast<int>(node.context.size()));
      entries += node.contexts * problem.variables[v].size();
      cached += node.contexts;
      largest = std::max(largest, node.contexts);
    }
  }
};

}  // namespace wmc
