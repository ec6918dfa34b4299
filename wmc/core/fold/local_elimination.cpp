// Chooses in two stages. In parallel, each clause proposes one of its Booleans as a candidate. Then one thread gives
// each candidate a host, and withdraws the candidates that conflict.
#include "fold/local_elimination.h"

#include <algorithm>

#include "base/allocation.h"

namespace wmc {
namespace {

// A clause that gets no table becomes a chain, which takes four entries for each value of each of its variables. A
// table may take four times as many. One clause alone then gets a table if it has up to eight Booleans.
constexpr double kEntriesPerValue = 16;

// Stands in place of the number of occurrences of a variable that cannot be eliminated.
constexpr uint32_t kKept = UINT32_MAX;

// Consecutive clauses that one thread has read, with the candidates that they proposed.
struct Chunk {
  // Consecutive clauses that are over the same variables, apart from their candidates.
  struct Run {
    Scope::Run range;
    std::vector<int> variables;
    uint32_t first_candidate, candidates = 0, clauses = 0;
    int scope = 0;
  };
  std::vector<Run> runs;
  std::vector<int> candidates;

  std::span<const int> candidates_of(const Run& run) const {
    return std::span(candidates).subspan(run.first_candidate, run.candidates);
  }
};

// Each clause proposes its variable with the fewest occurrences, and all its other variables must then be kept. A chunk
// knows nothing of what other chunks keep, so the result does not depend on which thread reads it.
class CandidateFinder {
 public:
  CandidateFinder(const Cnf& cnf, const DomainVariables& domains, std::span<const uint32_t> occurrences)
      : cnf_(cnf), reader_(domains), locator_(domains), occurrences_(occurrences) {}

  Chunk read(uint32_t from, uint32_t to, Elimination::Clause* clauses) {
    kept_.resize(occurrences_.size());
    Chunk chunk{{}, std::vector<int>(to - from)};
    locator_.locate({});
    uint32_t candidates = 0;
    for (uint32_t i = from; i < to;) {
      Chunk::Run run{{i, i}, {}, candidates};
      Term candidate;
      Place place = locate(cnf_.clauses[i], candidate);
      run.variables = locator_.scope();
      // The variables of the run are all kept already, so a clause's one further literal is its candidate.
      int last = Term::kFalse;
      do {
        const bool has_candidate = candidate.variable >= 0;
        clauses[i] = {place, has_candidate ? 2 * candidate.variable + (candidate.value == 0) : Elimination::kNone};
        run.clauses += place != kNowhere;
        chunk.candidates[candidates] = candidate.variable;
        candidates += has_candidate & (std::exchange(last, candidate.variable) != candidate.variable);
      } while (++i < to && locator_.follows(cnf_.clauses[i], place, candidate) &&
               (candidate.variable < 0 || occurrences(candidate) != kKept));
      run.range.to = i;
      run.candidates = candidates - run.first_candidate;
      if (run.clauses) chunk.runs.push_back(std::move(run));
    }
    chunk.candidates.resize(candidates);
    chunk.candidates.shrink_to_fit();
    for (const auto& run : chunk.runs) {
      for (int variable : run.variables) kept_[variable] = false;
    }
    return chunk;
  }

 private:
  uint32_t occurrences(Term term) const { return kept_[term.variable] ? kKept : occurrences_[term.variable]; }

  Place locate(std::span<const int32_t> clause, Term& candidate) {
    candidate.variable = Term::kFalse;
    const auto unassigned = reader_.read(clause);
    if (!unassigned) return locator_.locate({}), kNowhere;
    auto terms = *unassigned;
    const auto rarest =
        std::ranges::min_element(terms.rbegin(), terms.rend(), {}, [&](Term t) { return occurrences(t); });
    if (!terms.empty() && occurrences(*rarest) != kKept) {
      candidate = *rarest;
      std::shift_left(rarest.base() - 1, terms.end(), 1);
      terms = terms.first(terms.size() - 1);
    }
    for (const Term& term : terms) kept_[term.variable] = true;
    return locator_.locate(terms);
  }

  const Cnf& cnf_;
  ClauseReader reader_;
  Locator locator_;
  std::span<const uint32_t> occurrences_;
  std::vector<bool> kept_;
};

// A hash table that finds a scope by its variables. A standard map would hold a copy of each key, and would take a
// second to free a million of them.
class ScopeNumbers {
 public:
  // Returns the scope's number. If there is no such scope, returns the next free number, and the caller must add the
  // scope.
  int find(const std::vector<int>& variables, const std::vector<Scope>& scopes) {
    if (2 * scopes.size() >= slots_.size()) grow();
    uint64_t mixed = 0;
    for (int variable : variables) mixed = (mixed ^ mixed >> 32 ^ (variable + 1)) * 0x9e3779b97f4a7c15;
    const auto hash = static_cast<uint32_t>(mixed >> 32);
    Slot& slot =
        probe(hash, [&](Slot other) { return other.hash == hash && scopes[other.number].variables == variables; });
    if (slot.number == kEmpty) slot = {hash, static_cast<int>(scopes.size())};
    return slot.number;
  }

 private:
  static constexpr int kEmpty = -1;
  struct Slot {
    uint32_t hash = 0;
    int number = kEmpty;
  };

  Slot& probe(uint32_t hash, auto matches) {
    size_t i = hash * slots_.size() >> 32;
    while (slots_[i].number != kEmpty && !matches(slots_[i])) i = (i + 1) & (slots_.size() - 1);
    return slots_[i];
  }

  void grow() {
    for (Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.number != kEmpty) probe(slot.hash, [](Slot) { return false; }) = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
};

class EliminationPlanner {
 public:
  EliminationPlanner(const Cnf& cnf, const DomainVariables& domains, std::vector<uint32_t> occurrences,
                     Control& control)
      : cnf_(cnf),
        domains_(domains),
        control_(control),
        occurrences_(std::move(occurrences)),
        chunks_((cnf.clauses.size() + Lists::kInChunk - 1) / Lists::kInChunk),
        elimination_{
            allocate<Elimination::Clause>(cnf.clauses.size()), {}, std::vector(cnf.variables, Elimination::kNone)},
        reader_(domains),
        locator_(domains) {}

  Elimination run() && {
    control_.parallel_ranges(occurrences_.size(), [&](size_t from, size_t to) {
      for (int v = static_cast<int>(from); v < static_cast<int>(to); ++v) {
        if (!domains_.is_boolean(v) || cnf_.is_max(v)) occurrences_[v] = kKept;
      }
    });
    std::vector finders(control_.threads(), CandidateFinder(cnf_, domains_, occurrences_));
    control_.parallel_for(
        chunks_.size(), static_cast<double>(cnf_.clauses.literals.size()), [&](size_t p, Control& own) {
          const auto end = static_cast<uint32_t>(std::min(cnf_.clauses.size(), (p + 1) * Lists::kInChunk));
          chunks_[p] =
              finders[own.thread()].read(static_cast<uint32_t>(p * Lists::kInChunk), end, elimination_.clauses.get());
        });
    each_run([&](Chunk::Run& run, auto candidates) { choose_hosts(run, candidates); });
    find_contested();
    each_run([&](Chunk::Run& run, auto candidates) { contested_[run.scope] ? check_hosts(run, candidates) : void(); });
    each_run([&](Chunk::Run& run, auto candidates) {
      contested_[run.scope] ? reassign(run, candidates) : add(run.scope, run.range);
    });
    return std::move(elimination_);
  }

 private:
  void each_run(auto visit) {
    for (Chunk& chunk : chunks_) {
      for (Chunk::Run& run : chunk.runs) visit(run, chunk.candidates_of(run));
      control_.spend(chunk.candidates.size() + 64 * chunk.runs.size());
    }
  }

  int scope_of(std::vector<int> variables) {
    const int number = numbers_.find(variables, elimination_.scopes);
    if (number < std::ssize(elimination_.scopes)) return number;
    Scope& scope = elimination_.scopes.emplace_back(Scope{std::move(variables)});
    for (int variable : scope.variables) {
      scope.entries *= domains_.size(variable);
      scope.values += domains_.size(variable);
      occurrences_[variable] = kKept;
    }
    contested_.push_back(false);
    return number;
  }

  // A candidate's host is the scope with the most variables among those that proposed it.
  void choose_hosts(Chunk::Run& run, std::span<const int> candidates) {
    auto& scopes = elimination_.scopes;
    const int scope = run.scope = scope_of(std::move(run.variables));
    scopes[scope].clauses += run.clauses;
    for (int v : candidates) {
      int32_t& host = elimination_.host[v];
      if (host == Elimination::kNone) host = scope;
      if (host == scope) continue;
      contested_[host] = contested_[scope] = true;
      if (scopes[host].variables.size() < scopes[scope].variables.size()) host = scope;
    }
  }

  // A scope is uncontested if it fits, and no other scope proposes or keeps any of its candidates. It then hosts them
  // all with no further check. Most scopes of an encoded network are uncontested.
  void find_contested() {
    for (size_t s = 0; s < elimination_.scopes.size(); ++s) {
      contested_[s] |= !elimination_.scopes[s].fits();
      for (int variable : elimination_.scopes[s].variables) {
        if (elimination_.host[variable] != Elimination::kNone) contested_[elimination_.host[variable]] = true;
      }
    }
  }

  // Withdraws each candidate that some clause keeps, or whose host does not fit or does not cover this run's variables.
  // A scope's count of clauses only grows from here on, so a host that fits now will still fit later.
  void check_hosts(const Chunk::Run& run, std::span<const int> candidates) {
    const auto& scopes = elimination_.scopes;
    const bool fits = scopes[run.scope].fits();
    for (int v : candidates) {
      int32_t& host = elimination_.host[v];
      if (host == Elimination::kNone) continue;
      const bool holds =
          host == run.scope ? fits : std::ranges::includes(scopes[host].variables, scopes[run.scope].variables);
      if (!holds || occurrences_[v] == kKept) host = Elimination::kNone;
    }
  }

  // Gives each clause of a contested run its final scope. That is its candidate's host, or, if the candidate was
  // withdrawn, the scope of all the clause's variables.
  void reassign(const Chunk::Run& run, std::span<const int> candidates) {
    const auto& host = elimination_.host;
    if (std::ranges::all_of(candidates, [&](int v) { return host[v] == run.scope; })) return add(run.scope, run.range);
    int last = Elimination::kNone;
    for (uint32_t i = run.range.from; i < run.range.to; ++i) {
      auto& [place, eliminated] = elimination_.clauses[i];
      if (place == kNowhere) continue;
      control_.spend(4 * cnf_.clauses[i].size());
      int scope = eliminated == Elimination::kNone ? run.scope : host[variable_of(eliminated)];
      if (scope == Elimination::kNone) {
        Term extra;
        if (last == Elimination::kNone || !locator_.follows(cnf_.clauses[i], place, extra) || extra.variable >= 0) {
          place = locator_.locate(*reader_.read(cnf_.clauses[i]));
          last = scope_of(locator_.scope());
        }
        eliminated = Elimination::kNone;
        ++elimination_.scopes[scope = last].clauses;
      } else if (scope != run.scope) {
        assert(std::ranges::includes(elimination_.scopes[scope].variables, elimination_.scopes[run.scope].variables));
        place = kManyPlaces;
      }
      add(scope, {i, i + 1});
    }
  }

  void add(int scope, Scope::Run run) {
    auto& runs = elimination_.scopes[scope].runs;
    assert(runs.empty() || runs.back().to <= run.from);
    if (!runs.empty() && runs.back().to == run.from) {
      runs.back().to = run.to;
    } else {
      runs.push_back(run);
    }
  }

  const Cnf& cnf_;
  const DomainVariables& domains_;
  Control& control_;
  std::vector<uint32_t> occurrences_;
  std::vector<Chunk> chunks_;
  Elimination elimination_;
  std::vector<char> contested_;  // For each scope, whether its candidates must be checked one by one.
  ScopeNumbers numbers_;
  ClauseReader reader_;
  Locator locator_;
};

}  // namespace

bool Scope::fits() const {
  return entries <= std::min(kMostEntries, std::max(1.0, kEntriesPerValue * values * clauses));
}

Elimination choose_local_elimination(const Cnf& cnf, const DomainVariables& domains, std::vector<uint32_t> occurrences,
                                     Control& control) {
  return EliminationPlanner(cnf, domains, std::move(occurrences), control).run();
}

}  // namespace wmc
