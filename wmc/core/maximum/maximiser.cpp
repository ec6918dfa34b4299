// Runs each search in one type of score, and turns what it finds into solutions.
#include "maximum/maximiser.h"

#include "maximum/consistent_search.h"
#include "maximum/k_best.h"
#include "maximum/max_algebra.h"

namespace wmc {
namespace {

// The share of the memory that bounds may take. The cache has the rest.
constexpr double kShareOfBounds = 0.8;
// The search with soft arc consistency reads every table at every node, so summing may not make one larger than this.
constexpr double kLargestSum = 1 << 18;

template <class N>
class TypedMaximiser : public Maximiser {
 public:
  using S = Score<N>;

  // One of `weights` and `scores` has an entry for each input of the tape.
  TypedMaximiser(const Problem& problem, const Tape& tape, std::optional<std::vector<Extended>> weights,
                 std::vector<S> scores, bool is_integral, size_t count)
      : problem_(problem),
        tape_(tape),
        weights_(std::move(weights)),
        scores_(std::move(scores)),
        is_integral_(is_integral),
        count_(count) {}

  Found branch_and_bound(const PseudoTree& tree, double entries, double steps, Control& control) override {
    tree.check_against(problem_);
    control.begin("bounding");
    const auto slots = slots_of(tape_, control);
    const MiniBucketBounds<N> bounds(problem_, tree, slots, entries, kShareOfBounds * control.memory(), control);
    control.begin("searching");
    BranchAndBound<N> search(problem_, tree, bounds, is_integral_, steps, control.memory() - bounds.bytes, control);
    try {
      std::vector<Solution> solutions;
      const auto weights = weights_ ? tape_.forward(*weights_, control) : std::vector<Extended>();
      for (const auto& [score, values] :
           KBest<N>(problem_, tree, search, control).run(value_of(problem_.scale, slots), count_)) {
        solutions.push_back(solution(score, values, weights));
        control.spend(16 * values.size());
      }
      return std::pair(std::move(solutions), search.stats());
    } catch (const typename BranchAndBound<N>::OutOfSteps&) {
      if constexpr (!S::kIsInteger) guess(tree, bounds, value_of(problem_.scale, slots), steps, control);
      return std::nullopt;
    }
  }

  Found search_consistent(double steps, Control& control) override {
    control.begin("searching");
    if constexpr (!S::kIsInteger) {
      if (!consistent_) {
        ScoreNetwork network(problem_, slots_of(tape_, control), control);
        if (network.sum_out(problem_, kLargestSum, control))
          consistent_.emplace(std::move(network), count_, is_integral_);
      }
    }
    if (!consistent_) throw OutOfMemory("the tables of scores would be too large");
    try {
      if (!consistent_->run(steps, control)) return std::nullopt;
    } catch (const OutOfMemory&) {
      std::tie(best_, bound_) = known();
      consistent_.reset();
      throw;
    }
    std::vector<Solution> solutions;
    const auto weights = weights_ ? tape_.forward(*weights_, control) : std::vector<Extended>();
    for (const auto& [score, values] : consistent_->best()) {
      solutions.push_back(solution(S::of_double(score), values, weights));
      control.spend(16 * values.size());
    }
    return std::pair(std::move(solutions), consistent_->stats());
  }

  std::pair<std::optional<Solution>, double> so_far(Control& control) const override {
    const auto [best, bound] = known();
    if (best.first == ScoreNetwork::kImpossible) return {std::nullopt, bound};
    const auto weights = weights_ ? tape_.forward(*weights_, control) : std::vector<Extended>();
    return {solution(S::of_double(best.first), best.second, weights), std::max(bound, best.first)};
  }

  Found search_dynamic(const std::optional<PseudoTree>& tree, DynamicOptions options, double steps,
                       Control& control) override {
    control.begin("searching");
    if (!dynamic_) {
      dynamic_tape_.emplace(tape_);
      cnf_.emplace(problem_, tree, *dynamic_tape_, control);
      dynamic_.emplace(*cnf_, MaxAlgebra<N>(slots_of(*dynamic_tape_, control), count_), options, control);
      dynamic_->begin({}, control);
    }
    if (tree) dynamic_->follow(*tree, control);
    std::optional<typename MaxAlgebra<N>::Value> candidates;
    try {
      candidates = dynamic_->run(steps, control);
    } catch (const OutOfMemory&) {
      dynamic_.reset();
      throw;
    }
    if (!candidates) return std::nullopt;
    std::vector<Solution> solutions;
    for (const auto& candidate : *candidates) {
      solutions.push_back({weights_ ? candidate.score.weight() : Extended(),
                           dynamic_tape_->factors_of(dynamic_->algebra().cells_of(candidate))});
    }
    return std::pair(std::move(solutions), dynamic_->stats());
  }

 private:
  std::pair<ConsistentSearch::Ranked, double> known() const {
    if (!consistent_) return {best_, bound_};
    const auto& best = consistent_->best();
    return {best.empty() ? best_ : std::max(best_, *best.begin()), std::min(bound_, consistent_->bound())};
  }

  // Notes the mini-bucket bound, and the assignment that it suggests if the sums under that are quick to find.
  void guess(const PseudoTree& tree, const MiniBucketBounds<N>& bounds, S scale, double steps, Control& control) {
    BranchAndBound<N> search(problem_, tree, bounds, is_integral_, steps, control.memory() - bounds.bytes, control);
    S bound = scale;
    for (int v : tree.order) {
      if (tree.nodes[v].parent == PseudoTree::kNoParent) bound = bound * bounds.component(v, search.values);
    }
    bound_ = std::min(bound_, bound.sum);
    try {
      const double score = (scale * search.greedy()).sum;
      if (score > best_.first) best_ = {score, search.values};
    } catch (const typename BranchAndBound<N>::OutOfSteps&) {
    }
  }

  std::vector<S> slots_of(const Tape& tape, Control& control) const {
    if (!weights_) return tape.forward(scores_, control);
    const auto slots = tape.forward(*weights_, control);
    return std::vector<S>(slots.begin(), slots.end());
  }

  // Where nothing is summed, multiplying the cells gives the weight with less rounding than its logarithm does.
  Solution solution(S score, const std::vector<int>& values, const std::vector<Extended>& slots) const {
    std::vector<Cell> cells{problem_.scale};
    bool is_product = true;
    for (size_t v = 0; v < values.size(); ++v) {
      if (problem_.variables[v].is_max) cells.push_back(problem_.variables[v].weights[values[v]]);
      is_product &= problem_.variables[v].is_max;
    }
    Solution solution{weights_ ? score.weight() : Extended(), tape_.factors_of(cells)};
    if (!weights_ || !is_product) return solution;
    for (const Table& table : problem_.tables) {
      size_t index = 0;
      for (int v : table.scope) index = index * problem_.variables[v].size() + values[v];
      cells.push_back(table.cells[index]);
    }
    solution.weight = Extended(1.0);
    for (Cell cell : cells) solution.weight = solution.weight * value_of(cell, slots);
    return solution;
  }

  const Problem& problem_;
  const Tape& tape_;
  std::optional<std::vector<Extended>> weights_;
  std::vector<S> scores_;
  bool is_integral_;
  size_t count_;
  std::optional<Tape> dynamic_tape_;
  std::optional<SoftCnf> cnf_;
  std::optional<DynamicSearch<MaxAlgebra<N>>> dynamic_;
  std::optional<ConsistentSearch> consistent_;
  ConsistentSearch::Ranked best_{ScoreNetwork::kImpossible, {}};
  double bound_ = INFINITY;
};

}  // namespace

std::unique_ptr<Maximiser> Maximiser::of_weights(const Problem& problem, const Tape& tape, const AnyWeights& weights,
                                                 size_t count) {
  return std::make_unique<TypedMaximiser<double>>(problem, tape, to_extended(weights), std::vector<Score<double>>(),
                                                  false, count);
}

template <class N>
std::unique_ptr<Maximiser> Maximiser::of_scores(const Problem& problem, const Tape& tape, const std::vector<N>& scores,
                                                bool is_integral, size_t count) {
  std::vector<Score<N>> inputs;
  std::ranges::transform(scores, std::back_inserter(inputs), Score<N>::of);
  return std::make_unique<TypedMaximiser<N>>(problem, tape, std::nullopt, std::move(inputs), is_integral, count);
}

template std::unique_ptr<Maximiser> Maximiser::of_scores(const Problem&, const Tape&, const std::vector<double>&, bool,
                                                         size_t);
template std::unique_ptr<Maximiser> Maximiser::of_scores(const Problem&, const Tape&, const std::vector<Int128>&, bool,
                                                         size_t);

std::vector<Int128> int128_scores(std::span<const int64_t> high, std::span<const uint64_t> low) {
  check(high.size() == low.size(), "each score needs both halves");
  std::vector<Int128> scores;
  for (size_t i = 0; i < high.size(); ++i) scores.emplace_back(high[i], low[i]);
  return scores;
}

}  // namespace wmc
