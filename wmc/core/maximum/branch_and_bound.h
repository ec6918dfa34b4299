// Branch and bound along a pseudo tree, with component caching (Kitching and Bacchus, "Exploiting decomposition in
// constraint optimization problems", CP 2008; the paper, section 5). The upper bounds come from mini-buckets.
//
// Each component is searched with a threshold, `needed`, which it must beat to improve on the best solution so far. The
// search returns the component's exact score, or an upper bound that shows that it cannot beat the threshold. The cache
// keeps either. Summed variables lie below all maximised ones, and among them only zeros are pruned.
#pragma once

#include <optional>

#include "maximum/mini_buckets.h"
#include "static/context_keys.h"

namespace wmc {

template <class N>
class BranchAndBound {
 public:
  using S = Score<N>;
  // Thrown when the budget of steps is spent. The search cannot be used afterwards.
  struct OutOfSteps {};

  // If `is_integral`, the score of every assignment is an integer, so bounds can be rounded down.
  BranchAndBound(const Problem& problem, const PseudoTree& tree, const MiniBucketBounds<N>& bounds, bool is_integral,
                 double steps, double cache_bytes, Control& control)
      : values(problem.variables.size()),
        problem_(problem),
        tree_(tree),
        bounds_(bounds),
        is_integral_(is_integral),
        steps_(steps),
        most_bytes_(cache_bytes),
        control_(control) {}

  // If `is_exact`, a component's best score, and the value of its root variable that gives it. Otherwise only an upper
  // bound.
  struct Outcome {
    S score;
    int choice = 0;
    bool is_exact = false;
  };

  // `best` solves the component below and including `v`. `bound` and `exact` give an upper bound on its score, and its
  // exact score, when `v` has the given value.
  //
  // Needs: in `values`, the values of the ancestors of `v`.
  // Leaves: those unchanged. The values of the variables in the component may have changed.
  Outcome best(int v) { return bounds_.is_exact(v) && problem_.variables[v].is_max ? choose(v) : solve(v); }
  S bound(int v, int value) {
    values[v] = value;
    control_.spend(8 + 8 * tree_.nodes[v].children.size());
    S score = bounds_.own(v, values);
    for (int child : tree_.nodes[v].children) score = score * bound_of(child);
    return score;
  }
  S exact(int v, int value) {
    values[v] = value;
    S score = bounds_.own(v, values);
    for (int child : tree_.nodes[v].children) score = score * solve(child).score;
    return score;
  }

  // Gives each maximised variable, from the roots down, the value with the best bound. Returns their exact score.
  S greedy() {
    S score(1.0);
    for (size_t i = tree_.order.size(); i-- && !score.is_impossible();) {
      const int v = tree_.order[i], parent = tree_.nodes[v].parent;
      if (problem_.variables[v].is_max) {
        values[v] = choose(v).choice;
        score = score * bounds_.own(v, values);
      } else if (parent == PseudoTree::kNoParent || problem_.variables[parent].is_max) {
        score = score * solve(v).score;
      }
    }
    return score;
  }

  Stats stats() const {
    return {{"branches", branches_ + bounds_.entries},
            {"pruned", pruned_},
            {"cache_entries", cache_entries_},
            {"cache_hits", cache_hits_},
            {"evictions", evictions_},
            {"splits", bounds_.splits}};
  }

  std::vector<int> values;

 private:
  struct Frame {
    int v;
    S needed;
    size_t first_untried;  // In `untried_`.
    Outcome outcome{};     // The best of the branches that have been finished.
    S most_pruned{};
    bool in_branch = false;
    S branch{};  // Exact for the children before `child`, and a bound for the rest.
    size_t child = 0;
    S child_bound{};
  };
  struct Cache {
    ContextKeys keys;
    std::vector<Outcome> outcomes;
  };

  S bound_of(int v) const {
    const S score = bounds_.component(v, values);
    if constexpr (!S::kIsInteger) {
      if (is_integral_) return S::of(std::floor(score.sum + kIntegralSlack));
    }
    return score;
  }

  // Rounding must not make a tie look like a gain, or all ties would be searched.
  static bool beats(S score, S needed) {
    if constexpr (S::kIsInteger) return score > needed;
    return !score.is_impossible() &&
           static_cast<double>(score.sum - needed.sum) > kTie * (1 + std::abs(static_cast<double>(score.sum)));
  }

  // Finds the value with the best bound. If the variable's bounds are exact, that is its best value.
  Outcome choose(int v) {
    Outcome outcome{S(), 0, true};
    for (int value = 0; value < problem_.variables[v].size(); ++value) {
      if (const S score = bound(v, value); score > outcome.score) outcome = {score, value, true};
    }
    return outcome;
  }

  // The depth-first search, on a stack of frames. The root has no threshold, so its outcome is always exact.
  Outcome solve(int root) {
    std::optional<Outcome> below = enter(root, S());
    while (!frames_.empty()) {
      Frame& frame = frames_.back();
      const bool is_max = problem_.variables[frame.v].is_max;
      const S needed = is_max ? std::max(frame.needed, frame.outcome.score) : S();
      const auto& children = tree_.nodes[frame.v].children;
      const bool failed = below && !below->is_exact;
      if (below) frame.branch = frame.branch / frame.child_bound * std::exchange(below, std::nullopt)->score;

      if (!frame.in_branch) {
        below = next_branch(frame);
      } else if (failed || !beats(frame.branch, needed)) {
        ++pruned_;
        frame.most_pruned += frame.branch;
        frame.in_branch = false;
      } else if (frame.child < children.size()) {
        const int child = children[frame.child++];
        frame.child_bound = bound_of(child);
        below = enter(child, needed / (frame.branch / frame.child_bound));
      } else {
        frame.outcome = {is_max ? frame.branch : log_sum(frame.outcome.score, frame.branch), values[frame.v], true};
        frame.in_branch = false;
      }
    }
    assert(below->is_exact && untried_.empty());
    return *below;
  }

  // Returns the component's outcome if the bounds or the cache already decide it. Otherwise opens a frame for it.
  std::optional<Outcome> enter(int v, S needed) {
    if (bounds_.is_exact(v)) return Outcome{bound_of(v), 0, true};
    if (const Outcome& known = cached(v); known.is_exact || !beats(known.score, needed)) {
      ++cache_hits_;
      return known;
    }
    frames_.push_back({v, needed, untried_.size()});
    for (int value = 0; value < problem_.variables[v].size(); ++value) untried_.emplace_back(bound(v, value), value);
    std::sort(untried_.begin() + frames_.back().first_untried, untried_.end());
    const auto steps = 64 * problem_.variables[v].size() + 2 * tree_.nodes[v].context.size();
    control_.spend(steps);
    if ((steps_ -= static_cast<double>(steps)) < 0) throw OutOfSteps();
    return std::nullopt;
  }

  // Opens the most promising branch that is left. If there is none, closes the frame and gives its outcome.
  std::optional<Outcome> next_branch(Frame& frame) {
    if (untried_.size() > frame.first_untried) {
      ++branches_;
      std::tie(frame.branch, values[frame.v]) = untried_.back();
      untried_.pop_back();
      frame.in_branch = true;
      frame.child = 0;
      return std::nullopt;
    }
    const Outcome outcome =
        frame.outcome.is_exact ? frame.outcome : Outcome{frame.most_pruned, 0, frame.most_pruned.is_impossible()};
    cached(frame.v) = outcome;
    frames_.pop_back();
    return outcome;
  }

  // Returns the cache entry of `v` under the current values. A new entry starts with the mini-bucket bound. If the
  // cache is full, it is emptied first.
  Outcome& cached(int v) {
    if (bytes_ > most_bytes_) {
      for (const auto& cache : caches_) evictions_ += cache ? static_cast<double>(cache->outcomes.size()) : 0;
      caches_.clear();
      bytes_ = 0;
    }
    key_.assign(1, 0);
    for (int used = 0; int u : tree_.nodes[v].context) {
      const int bits = std::bit_width(static_cast<unsigned>(problem_.variables[u].size() - 1));
      if ((used += bits) > 64) key_.push_back(0), used = bits;
      key_.back() = key_.back() << bits | values[u];
    }
    caches_.resize(values.size());
    Cache& cache = caches_[v] ? *caches_[v] : caches_[v].emplace(Cache{ContextKeys(key_.size(), control_), {}});
    const size_t at = cache.keys.find(key_);
    if (at == cache.outcomes.size()) {
      const S bound = bound_of(v);
      cache.outcomes.push_back({bound, 0, bound.is_impossible()});
      ++cache_entries_;
      // Vectors hold up to twice what they use.
      bytes_ += 2.0 * static_cast<double>(sizeof(Outcome) + 8 * key_.size() + 8);
    }
    return cache.outcomes[at];
  }

  // Scores within the relative distance `kTie` count as equal. `kIntegralSlack` is added before a bound is rounded
  // down, to allow for rounding errors in it.
  static constexpr double kTie = 4e-15, kIntegralSlack = 1e-2;

  const Problem& problem_;
  const PseudoTree& tree_;
  const MiniBucketBounds<N>& bounds_;
  bool is_integral_;
  double steps_, most_bytes_, bytes_ = 0;
  Control& control_;
  std::vector<Frame> frames_;
  std::vector<std::pair<S, int>> untried_;
  std::vector<std::optional<Cache>> caches_;
  std::vector<uint64_t> key_;
  double branches_ = 0, pruned_ = 0, cache_entries_ = 0, cache_hits_ = 0, evictions_ = 0;
};

}  // namespace wmc
