// The core as Python sees it: a call for each phase. Each releases the interpreter's lock.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "choices.h"
#include "compiled.h"
#include "dynamic.h"
#include "flat.h"
#include "fold.h"
#include "lanes.h"
#include "optimiser.h"
#include "ordering.h"
#include "reduction.h"
#include "sampler.h"
#include "static_search.h"
#include "sweep.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace wmc;

NB_MAKE_OPAQUE(AnyWeights)
NB_MAKE_OPAQUE(AnyCount)

namespace {

template <class T>
using In = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using Out = nb::ndarray<nb::numpy, T, nb::ndim<1>>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

template <class T>
std::span<const T> view(const In<T>& array) {
  return {array.data(), array.size()};
}

template <class T>
Out<T> to_numpy(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(owned.get(), [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  auto& kept = *owned.release();
  return Out<T>(kept.data(), {kept.size()}, owner);
}

template <class T>
Out<T> to_numpy(std::shared_ptr<T[]> values, size_t size) {
  using Shared = std::shared_ptr<T[]>;
  auto owned = std::make_unique<Shared>(values);
  const nb::capsule owner(owned.get(), [](void* p) noexcept { delete static_cast<Shared*>(p); });
  return Out<T>(owned.release()->get(), {size}, owner);
}

template <class T>
std::vector<T> copy(const In<T>& array) {
  return {array.data(), array.data() + array.size()};
}

void check(bool holds, const char* otherwise) {
  if (!holds) throw std::invalid_argument(otherwise);
}

Lists checked_lists(const In<int32_t>& literals, const In<int64_t>& offsets) {
  const Lists lists{view(literals), view(offsets)};
  check(offsets.size() && offsets.size() < 1 << 30 && lists.offsets[0] == 0 && std::ranges::is_sorted(lists.offsets) &&
            lists.offsets.back() == std::ssize(lists.literals),
        "the offsets do not divide the literals");
  return lists;
}

Lists checked_lists(const In<int32_t>& literals, const In<int64_t>& offsets, int lowest, int highest) {
  const Lists lists = checked_lists(literals, offsets);
  int faults = 0;
  for (int32_t literal : lists.literals) faults |= (literal == 0) | (literal < lowest) | (literal > highest);
  check(!faults, "a literal is out of range");
  return lists;
}

// Choice i has the lists `scopes[i]`, the last of which is its options, and the masses `tables[i]`.
nb::tuple spell_choices(In<int32_t> literals, In<int64_t> offsets, const std::vector<std::vector<size_t>>& scopes,
                        const std::vector<nb::ndarray<const double, nb::c_contig, nb::device::cpu>>& tables,
                        const std::vector<int>& decided, In<int32_t> others, In<int64_t> other_offsets,
                        In<double> weights, Control& control) {
  const Lists lists = checked_lists(literals, offsets);
  std::vector<Choice> choices(scopes.size());
  for (size_t i = 0; i < choices.size(); ++i) {
    Choice& choice = choices[i] = {{}, {}, {tables.at(i).data(), tables[i].size()}, decided.at(i)};
    double masses = 1;
    for (size_t list : scopes[i]) {
      check(list < lists.size(), "a list is out of range");
      masses *= static_cast<double>(choice.guards.emplace_back(lists[list]).size());
    }
    check(masses > 0 && !scopes[i].empty() && masses == static_cast<double>(choice.masses.size()),
          "the masses do not fill the rows");
    choice.options = choice.guards.back();
    choice.guards.pop_back();
    check(choice.decided >= Choice::kOpen && choice.decided < std::ssize(choice.options), "an option is out of range");
  }
  const auto [sizes, all_literals, all_offsets, all_weights] = [&] {
    const nb::gil_scoped_release unlocked;
    return spell(choices, checked_lists(others, other_offsets), view(weights), control);
  }();
  return nb::make_tuple(to_numpy(all_literals, sizes.literals), to_numpy(all_offsets, sizes.clauses + 1),
                        to_numpy(all_weights, 2 * sizes.variables));
}

struct Folded {
  std::shared_ptr<Tape> tape;
  Problem problem;
};

Folded fold_arrays(In<int32_t> literals, In<int64_t> offsets, In<int32_t> members, In<int64_t> groups,
                   In<double> weights, In<int32_t> unknown, In<uint8_t> maximised, bool exact, Control& control) {
  const int variables = static_cast<int>(weights.size() / 2);
  check(offsets.size() && offsets.size() <= Lists::kMost, "there are too many clauses");
  const Cnf cnf{
      variables, {view(literals), view(offsets)}, checked_lists(members, groups, 1, variables), view(maximised)};
  check(!maximised.size() || maximised.size() == weights.size() / 2, "each variable needs a flag");
  control.begin("folding");
  auto tape = std::make_shared<Tape>(view(weights), view(unknown), exact, control);
  return {tape, fold(cnf, *tape, control)};
}

// `numbers` holds a weight for each value of each variable, and then the tables' cells. NaN is unknown.
Folded fold_tables(const std::vector<size_t>& sizes, const std::vector<std::vector<int>>& scopes, In<double> numbers,
                   bool is_max, Control& control) {
  control.begin("folding");
  auto tape = std::make_shared<Tape>(view(numbers), std::span<const Literal>(), false, control);
  size_t used = 0;
  const auto take = [&](size_t count) {
    check(count && count <= numbers.size() - used, "the numbers do not fill the tables");
    std::vector<Cell> cells(count);
    for (Cell& cell : cells) cell = tape->weight(static_cast<Literal>(used++));
    return cells;
  };
  Problem problem;
  for (size_t size : sizes) problem.variables.push_back({take(size), false, is_max});
  for (const auto& scope : scopes) {
    size_t entries = 1;
    for (int v : scope) entries *= sizes.at(v);
    problem.tables.push_back({scope, take(entries)});
  }
  return {tape, reduce(std::move(problem), *tape, control)};
}

AnyWeights rounded_weights(In<double> mantissas, In<int64_t> exponents) {
  check(exponents.size() == mantissas.size(), "each mantissa needs an exponent");
  if (std::ranges::all_of(view(exponents), [](int64_t exponent) { return exponent == 0; })) {
    return copy(mantissas);
  }
  std::vector<Wide> weights;
  for (size_t i = 0; i < mantissas.size(); ++i) weights.emplace_back(mantissas(i), exponents(i));
  return weights;
}

AnyWeights exact_weights(const std::vector<std::string>& hexadecimal) {
  std::vector<Integer> weights;
  for (const auto& digits : hexadecimal) weights.push_back(Integer::parse(digits));
  return weights;
}

// The count, and then each derivative.
template <class T>
auto listed(const Count<T>& count, auto convert) {
  std::vector numbers{std::invoke(convert, count.value)};
  numbers.reserve(1 + count.derivatives.size());
  for (const T& derivative : count.derivatives) numbers.push_back(std::invoke(convert, derivative));
  return numbers;
}

std::pair<Out<double>, Out<int64_t>> mantissas_and_exponents(const AnyCount& count) {
  if (const auto* narrow = std::get_if<Count<double>>(&count)) {
    return {to_numpy(listed(*narrow, std::identity())), to_numpy(std::vector<int64_t>(1 + narrow->derivatives.size()))};
  }
  const auto& wide = std::get<Count<Wide>>(count);
  return {to_numpy(listed(wide, &Wide::mantissa)), to_numpy(listed(wide, &Wide::exponent))};
}

// The inverse of `listed`.
AnyCount count_of(const AnyWeights& numbers) {
  const auto split = []<class T>(const std::vector<T>& all) -> AnyCount {
    check(!all.empty(), "a count needs a value");
    return Count<T>{all.front(), {all.begin() + 1, all.end()}};
  };
  return std::visit(split, numbers);
}

void make_control(Control* control, double seconds, double memory, int threads, nb::object progress) {
  new (control) Control(seconds, memory, threads, [progress](const std::string& phase, double done) {
    const nb::gil_scoped_acquire locked;
    if (PyErr_CheckSignals()) throw nb::python_error();
    if (!progress.is_none()) progress(phase, done);
  });
}

void translate(const std::exception_ptr& thrown, void*) {
  const auto raise = [](const char* name, const char* message) {
    PyErr_SetString(nb::module_::import_("wmc.errors").attr(name).ptr(), message);
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const OutOfMemory& error) {
    raise("OutOfMemory", error.what());
  } catch (const LimitExceeded& error) {
    raise("LimitExceeded", error.what());
  } catch (const std::bad_alloc&) {
    raise("LimitExceeded", "the system has no more memory to give: set a lower limit of memory");
  }
}

void bind_numbers(nb::module_& m) {
  nb::class_<AnyWeights>(m, "Weights").def_static("rounded", rounded_weights).def_static("exact", exact_weights);
  nb::class_<AnyCount>(m, "Count")
      .def_prop_ro("kind", [](const AnyCount& count) { return std::array{"double", "wide", "exact"}[count.index()]; })
      .def("rounded", mantissas_and_exponents)
      .def("exact", [](const AnyCount& count) { return listed(std::get<Count<Integer>>(count), &Integer::hex); })
      .def_static("of", count_of)
      .def("__add__", add);
}

// A pseudo tree for any graph, given as its cliques: each vertex's parent and context.
auto decompose(const std::vector<int>& sizes, const std::vector<std::vector<int>>& cliques, uint64_t seed, double steps,
               Control& control) {
  Problem problem;
  for (int size : sizes) problem.variables.push_back({std::vector<Cell>(std::max(size, 2))});
  for (const auto& clique : cliques) {
    check(std::ranges::all_of(clique, [&](size_t v) { return v < sizes.size(); }), "a vertex is out of range");
    problem.tables.push_back({clique, {}});
  }
  Ordering ordering(problem, seed, control);
  ordering.improve(steps, steps);
  std::optional<std::vector<std::pair<int, std::vector<int>>>> nodes;
  if (const auto tree = ordering.tree()) {
    nodes.emplace();
    for (const auto& node : tree->nodes) nodes->emplace_back(node.parent, node.context);
  }
  return nodes;
}

void bind_static(nb::module_& m) {
  m.def("decompose", decompose, Unlocked());
  nb::class_<PseudoTree>(m, "PseudoTree")
      .def_static("of_order", [](const Folded& f,
                                 std::vector<int> order) { return PseudoTree::of_order(f.problem, std::move(order)); })
      .def_ro("order", &PseudoTree::order)
      .def_ro("width", &PseudoTree::width)
      .def_ro("entries", &PseudoTree::entries)
      .def_ro("cached", &PseudoTree::cached)
      .def_ro("largest", &PseudoTree::largest);
  nb::class_<Ordering>(m, "Ordering")
      .def(
          "__init__",
          [](Ordering* ordering, const Folded& f, uint64_t seed, Control& control) {
            const nb::gil_scoped_release unlocked;
            new (ordering) Ordering(f.problem, seed, control);
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def("improve", &Ordering::improve, Unlocked())
      .def_prop_ro("cost", &Ordering::cost)
      .def("tree", &Ordering::tree);

  nb::enum_<Path>(m, "Path")
      .value("cheaper", Path::kCheaper)
      .value("dense", Path::kDense)
      .value("sparse", Path::kSparse);
  nb::class_<Slice>(m, "Slice")
      .def("__init__",
           [](Slice* slice, const Folded& f, const PseudoTree& tree) { new (slice) Slice{f.tape, f.problem, tree}; })
      .def_ro("tree", &Slice::tree)
      .def("best_to_fix", &Slice::best_to_fix)
      .def("size", [](const Slice& slice, int v) { return slice.problem.variables.at(v).size(); })
      .def("fix", &Slice::fix)
      .def("search", search, Unlocked());
}

Folded fixed(Folded folded, const std::vector<std::pair<int, int>>& cube) {
  for (const auto& [variable, value] : cube) fix_value(folded.problem, variable, value);
  return folded;
}

// The tape is copied, since other threads may share it. Its inputs stay the same.
Folded reduced(const Folded& folded, Control& control) {
  control.begin("folding");
  auto tape = std::make_shared<Tape>(*folded.tape);
  return {tape, reduce(folded.problem, *tape, control)};
}

void bind_cubes(nb::class_<Folded>& folded) {
  using Tree = const std::optional<PseudoTree>&;
  folded.def("size", [](const Folded& f, int v) { return f.problem.variables.at(v).size(); })
      .def(
          "best_to_split", [](const Folded& f, Tree tree) { return best_to_split(f.problem, tree); }, "tree"_a.none())
      .def("fixed", fixed, Unlocked())
      .def("reduced", reduced, Unlocked())
      .def("fingerprint", [](const Folded& f) { return fingerprint(f.problem, *f.tape); });
}

nb::tuple answer_cases(const Compiled& compiled, In<int32_t> groups, In<int32_t> chosen, In<int64_t> chosen_offsets,
                       In<int32_t> scaled, In<int64_t> scaled_offsets, In<double> factors, In<int32_t> wanted,
                       In<int64_t> offsets, Control& control) {
  auto answers = [&] {
    const nb::gil_scoped_release unlocked;
    return compiled.answer(
        {view(groups), checked_lists(chosen, chosen_offsets), checked_lists(scaled, scaled_offsets), view(factors)},
        checked_lists(wanted, offsets), control);
  }();
  return nb::make_tuple(to_numpy(std::move(answers.mantissas)), to_numpy(std::move(answers.exponents)),
                        to_numpy(std::move(answers.is_wide)), to_numpy(std::move(answers.shares)));
}

nb::tuple flat_arrays(const Circuit& circuit) {
  Flat flat = flatten(circuit);
  return nb::make_tuple(to_numpy(std::move(flat.inputs)), to_numpy(std::move(flat.steps)),
                        to_numpy(std::move(flat.shapes)), to_numpy(std::move(flat.cells)),
                        to_numpy(std::move(flat.indices)));
}

Circuit rebuild_arrays(In<int32_t> inputs, In<double> steps, In<int64_t> shapes, In<double> cells, In<uint32_t> indices,
                       Control& control) {
  return rebuild({copy(inputs), copy(steps), copy(shapes), copy(cells), copy(indices)}, control);
}

Out<int32_t> sample_rows(const Circuit& circuit, const AnyWeights& weights, In<int32_t> columns, size_t width,
                         uint64_t seed, uint64_t first, uint64_t count, Control& control) {
  return to_numpy([&] {
    const nb::gil_scoped_release unlocked;
    return sample(circuit, weights, {view(columns), width, seed, first, count}, control);
  }());
}

void bind_circuits(nb::module_& m) {
  nb::class_<Circuit>(m, "Circuit")
      .def_static("rebuild", rebuild_arrays, Unlocked())
      .def_ro("entries", &Circuit::entries)
      .def_prop_ro("moved", &Circuit::moved)
      .def("sample", sample_rows)
      .def("flatten", flat_arrays)
      .def("count", sweep, Unlocked());
  nb::class_<Compiled>(m, "Compiled")
      .def("__init__",
           [](Compiled* compiled, std::shared_ptr<const Circuit> circuit, const AnyWeights& weights, Control& control) {
             const nb::gil_scoped_release unlocked;
             new (compiled) Compiled(std::move(circuit), weights, control);
           })
      .def(
          "count",
          [](const Compiled& compiled, const AnyWeights& weights, In<int32_t> wanted, Control& control) {
            return compiled.count(weights, view(wanted), control);
          },
          Unlocked())
      .def("answer", answer_cases);
}

void bind_dynamic(nb::module_& m) {
  using Tree = const std::optional<PseudoTree>&;
  nb::class_<Tactics>(m, "Tactics").def(nb::init<bool, double>());
  nb::class_<Dynamic>(m, "Dynamic")
      .def(
          "__init__",
          [](Dynamic* search, const Folded& f, Tree tree, Tactics tactics, Control& control) {
            const nb::gil_scoped_release unlocked;
            new (search) Dynamic(f.problem, *f.tape, tree, tactics, control);
          },
          "folded"_a, "tree"_a.none(), "tactics"_a, "control"_a)
      .def(
          "__init__",
          [](Dynamic* search, const Folded& f, Tree tree, const AnyWeights& weights, bool derivatives, Tactics tactics,
             Control& control) {
            const nb::gil_scoped_release unlocked;
            new (search) Dynamic(f.problem, *f.tape, tree, weights, derivatives, tactics, control);
          },
          "folded"_a, "tree"_a.none(), "weights"_a, "derivatives"_a, "tactics"_a, "control"_a)
      .def("follow", &Dynamic::follow)
      .def("stats", &Dynamic::stats)
      .def("run", &Dynamic::run, Unlocked());
}

// Each score is `high * 2^64 + low`.
std::vector<Whole> whole_scores(In<int64_t> high, In<uint64_t> low) {
  check(high.size() == low.size(), "each score needs both halves");
  std::vector<Whole> scores;
  for (size_t i = 0; i < high.size(); ++i) scores.push_back(high(i) * (Whole{1} << 64) + low(i));
  return scores;
}

void bind_maxima(nb::module_& m) {
  using Solution = Optimiser::Solution;
  nb::class_<Solution>(m, "Solution")
      .def_prop_ro("weight", [](const Solution& s) { return std::pair(s.weight.mantissa(), s.weight.exponent()); })
      .def("literals", [](const Solution& s) { return to_numpy(s.literals); });
  nb::class_<Optimiser>(m, "Optimiser")
      .def_static(
          "of_weights",
          [](const Folded& f, const AnyWeights& weights, size_t count) {
            return Optimiser::of_weights(f.problem, *f.tape, weights, count);
          },
          nb::keep_alive<0, 1>())
      .def_static(
          "of_scores",
          [](const Folded& f, In<double> scores, bool is_whole, size_t count) {
            return Optimiser::of_scores(f.problem, *f.tape, copy(scores), is_whole, count);
          },
          nb::keep_alive<0, 1>())
      .def_static(
          "of_whole_scores",
          [](const Folded& f, In<int64_t> high, In<uint64_t> low, size_t count) {
            return Optimiser::of_scores(f.problem, *f.tape, whole_scores(high, low), true, count);
          },
          nb::keep_alive<0, 1>())
      .def("search_bounded", &Optimiser::search_bounded, Unlocked())
      .def("search_dynamic", &Optimiser::search_dynamic, "tree"_a.none(), "tactics"_a, "steps"_a, "control"_a,
           Unlocked());
}

}  // namespace

NB_MODULE(_core, m) {
  nb::register_exception_translator(translate);
  m.def("instruction_sets", instruction_sets);
  m.def("use_instruction_set", use_instruction_set);

  nb::class_<Control>(m, "Control")
      .def("__init__", make_control, "seconds"_a, "memory"_a, "threads"_a, "progress"_a.none());
  nb::class_<Folded> folded(m, "Folded");
  folded.def_prop_ro("variables", [](const Folded& f) { return f.problem.variables.size(); })
      .def_prop_ro("tables", [](const Folded& f) { return f.problem.tables.size(); })
      .def_prop_ro("masks", [](const Folded& f) { return std::ranges::count_if(f.problem.tables, &Table::is_mask); })
      .def("inputs", [](const Folded& f) { return to_numpy(f.tape->inputs()); });
  m.def("spell_choices", spell_choices);
  m.def("fold", fold_arrays, Unlocked());
  m.def("fold_tables", fold_tables, Unlocked());
  bind_numbers(m);
  bind_static(m);
  bind_cubes(folded);
  bind_dynamic(m);
  bind_circuits(m);
  bind_maxima(m);
}
