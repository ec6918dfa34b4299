// Walks down the circuit's layers, and then down the tape, once for each sample.
#include "circuit/sampler.h"

#include "base/random.h"
#include "circuit/sweep.h"

namespace wmc {
namespace {

template <class T>
class Sampler {
 public:
  Sampler(const Circuit& circuit, const std::vector<T>& weights, Control& control)
      : circuit_(circuit),
        layout_(circuit, false, /*keeps_all=*/true),
        control_(control),
        chosen_(circuit.arrays.size()) {
    control.require_memory(circuit.bytes + Sweep<T>::bytes(circuit, layout_));
    sweep_.emplace(circuit, layout_).run(weights, {}, control);
    for (const auto& layer : circuit.layers) terms_.push_back(terms_of(layer));
  }

  std::vector<int32_t> run(const Samples& samples) {
    control_.begin("sampling");
    std::vector<int32_t> rows(array_size(samples.count, samples.width), -1);
    for (size_t i = 0; i < samples.count; ++i) {
      random_ = Random(samples.seed, samples.first + i);
      reach(static_cast<int>(chosen_.size()) - 1, 0);
      for (size_t layer = terms_.size(); layer--;) descend(layer);
      while (!slots_.empty()) {
        const int input = descend_tape();
        if (input >= 0 && samples.columns[input] >= 0) rows[i * samples.width + samples.columns[input]] = input;
      }
      control_.advance(static_cast<double>(i) / static_cast<double>(samples.count));
      control_.spend(16 * (terms_.size() + samples.width));
    }
    return rows;
  }

 private:
  // For a dense layer, the offsets of each term of a sum in the two inputs, relative to the sum's first term.
  using Terms = std::vector<std::array<uint32_t, 2>>;

  Terms terms_of(const Circuit::Layer& layer) const {
    const auto* dense = std::get_if<Contraction>(&layer.step);
    if (!dense || !circuit_.arrays[layer.output].varies) return {};
    Terms terms(1);
    for (const auto& [size, strides] : dense->axes()) {
      for (size_t i = 0, added = strides[2] ? 0 : terms.size() * (size - 1); i < added; ++i) {
        terms.push_back({terms[i][0] + strides[0], terms[i][1] + strides[1]});
      }
    }
    return terms;
  }

  // Picks one of `count` terms, in proportion to its value. Rounding may leave the terms short of the total, and the
  // last nonzero term then takes up the rest.
  size_t pick(size_t count, const T& total, auto term) {
    if (count == 1) return 0;
    size_t last = 0;
    double left = uniform(random_());
    control_.spend(count);
    for (size_t k = 0; k < count && left >= 0; ++k) {
      const double share = ratio(term(k), total);
      if (share > 0) last = k;
      left -= share;
    }
    return last;
  }

  void reach(int a, size_t entry) {
    const auto& cells = circuit_.arrays[a].cells;
    assert(entry < circuit_.arrays[a].size);
    chosen_[a] = entry;
    if (!cells.empty()) reach(cells[entry]);
  }
  void reach(Cell cell) {
    if (!cell.known()) slots_.push_back(cell.slot());
  }

  void descend(size_t i) {
    const auto& [inputs, output, step] = circuit_.layers[i];
    if (!circuit_.arrays[output].varies) return;
    const size_t entry = chosen_[output];
    const T& total = sweep_->values(output)[entry];
    if (const auto* sparse = std::get_if<Branches>(&step)) {
      const size_t from = entry ? sparse->ends[entry - 1] : 0;
      const auto term = [&, &inputs = inputs](size_t k) {
        T product(1.0);
        for (size_t j = 0; int a : inputs) product = product * sweep_->values(a)[sparse->factors[j++][from + k]];
        return product;
      };
      const size_t branch = from + pick(sparse->ends[entry] - from, total, term);
      // Only a circuit from a damaged file can have a context with a nonzero value and no branch.
      check(branch < sparse->entries(), "the circuit is inconsistent");
      for (size_t j = 0; j < inputs.size(); ++j) reach(inputs[j], sparse->factors[j][branch]);
      return;
    }
    std::array<size_t, 2> starts{};
    for (const auto& [size, strides] : std::get<Contraction>(step).axes()) {
      const uint32_t value = strides[2] ? static_cast<uint32_t>(entry) / strides[2] % size : 0;
      for (int j : {0, 1}) starts[j] += value * strides[j];
    }
    const T *x = sweep_->values(inputs[0]) + starts[0], *y = sweep_->values(inputs[1]) + starts[1];
    const Terms& terms = terms_[i];
    const size_t term = pick(terms.size(), total, [&](size_t k) { return x[terms[k][0]] * y[terms[k][1]]; });
    for (int j : {0, 1}) reach(inputs[j], starts[j] + terms[term][j]);
  }

  // Takes one slot off the stack. Returns it if it is an input. Otherwise follows its step, and returns -1.
  int descend_tape() {
    const size_t slot = slots_.back(), inputs = circuit_.tape->inputs().size();
    slots_.pop_back();
    control_.spend(8);
    if (slot < inputs) return static_cast<int>(slot);
    const auto& [a, b, is_sum] = circuit_.tape->steps()[slot - inputs];
    const auto& values = sweep_->slots();
    if (is_sum) {
      reach(pick(2, values[slot], [&, a = a, b = b](size_t k) { return value_of(k ? b : a, values); }) ? b : a);
    } else {
      reach(a);
      reach(b);
    }
    return -1;
  }

  const Circuit& circuit_;
  const MemoryLayout layout_;
  Control& control_;
  std::optional<Sweep<T>> sweep_;
  std::vector<Terms> terms_;
  std::vector<size_t> chosen_, slots_;
  Random random_{0, 0};
};

}  // namespace

std::vector<int32_t> sample(const Circuit& circuit, const AnyWeights& weights, const Samples& samples,
                            Control& control) {
  control.begin("counting");
  const auto fits = [&](int column) { return std::cmp_less(column, samples.width); };
  check(samples.columns.size() == circuit.tape->inputs().size() && std::ranges::all_of(samples.columns, fits),
        "each input of the tape needs a column");
  const auto* doubles = std::get_if<std::vector<double>>(&weights);
  try {
    if (doubles) return Sampler(circuit, *doubles, control).run(samples);
  } catch (const OutOfRange&) {
    // It is tried again below, with extended range.
  }
  return Sampler(circuit, to_extended(weights), control).run(samples);
}

}  // namespace wmc
