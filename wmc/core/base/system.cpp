// Windows has its own aligned allocation. Huge pages and the placing of threads are asked for only on Linux.
#include "base/system.h"

#include <cstdlib>

#ifdef _WIN32
#include <malloc.h>
#elif defined(__linux__)
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#endif

namespace wmc {

std::shared_ptr<void> allocate_bytes(size_t bytes) {
  constexpr size_t kHugePage = 2 << 20;
  const size_t alignment = bytes < kHugePage / 2 ? 64 : kHugePage;
  bytes = (bytes / alignment + 1) * alignment;
#ifdef _WIN32
  std::shared_ptr<void> memory(_aligned_malloc(bytes, 64), [](void* start) { _aligned_free(start); });
#else
  std::shared_ptr<void> memory(std::aligned_alloc(alignment, bytes), [](void* start) { std::free(start); });
#endif
  if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == kHugePage) madvise(memory.get(), bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

void move_aside([[maybe_unused]] std::thread& worker) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || here >= CPU_SETSIZE || sched_getaffinity(0, sizeof allowed, &allowed)) return;
  // Forbidding this processor for a moment is what moves the thread.
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  for (const cpu_set_t* set : {&others, &allowed}) pthread_setaffinity_np(worker.native_handle(), sizeof *set, set);
#endif
}

}  // namespace wmc
