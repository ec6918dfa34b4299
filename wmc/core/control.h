// Limits, progress and threads for one call into the core. Long loops report their steps here, and
// are ended from here by an exception: the core never aborts.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>

#include "threads.h"

namespace wmc {

struct LimitExceeded : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The limit that a search can answer by working in smaller pieces.
struct OutOfMemory : LimitExceeded {
  using LimitExceeded::LimitExceeded;
};

// What a search did, by name.
using Stats = std::map<std::string, double>;

class Control {
 public:
  // Told the phase and the fraction done, a few times a second. It may throw to end the work.
  using Listener = std::function<void(const std::string&, double)>;

  Control(double seconds, double memory, int threads, Listener listener);
  // For one thread of a team, under the same limits. Only the team's leader, its caller, tells the listener.
  Control(Control& team, bool is_leader);

  void begin(std::string phase);
  void advance(double fraction) { done_ = fraction; }

  // Only the calling thread may report steps. A step is a few nanoseconds of work.
  void spend(uint64_t steps) {
    if ((unpolled_ += steps) >= kStepsBetweenPolls) poll();
  }
  void poll();

  double memory() const { return memory_; }
  void require(double bytes) const;

  Threads& threads() { return threads_; }
  // Runs the tasks, on the threads if so many `steps` in all repay starting them. Each task must be short,
  // since limits are checked between them.
  void share(size_t tasks, double steps, const Threads::Task& task);
  // The same for a loop over so many items of about a step each, in runs: work(from, to).
  void share_runs(size_t items, const std::function<void(size_t, size_t)>& work);

 private:
  using Clock = std::chrono::steady_clock;
  // Reading the clock this rarely costs nothing, and still happens about every millisecond.
  static constexpr uint64_t kStepsBetweenPolls = 1 << 17;

  Clock::time_point start_ = Clock::now(), told_ = start_;
  double seconds_, memory_, done_ = 0;
  uint64_t unpolled_ = 0;
  std::string phase_;
  Listener listener_;
  Threads threads_;
};

}  // namespace wmc
