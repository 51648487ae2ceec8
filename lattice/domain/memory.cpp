#include "lattice/domain/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <limits>

namespace popfield::inline domain {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

double free_memory() {
  std::ifstream table("/proc/meminfo");
  for (std::string word; table >> word;) {
    if (word != "MemAvailable:") continue;
    double kibibytes = 0;
    table >> kibibytes;
    if (table) return 1024 * kibibytes;
  }
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// SLURM and containers enforce their limits this way. A limit may sit on any ancestor of the process's group.
double control_group_limit() {
  double least = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::filesystem::path group = line.substr(line.rfind(':') + 1);; group = group.parent_path()) {
      std::ifstream file(unified ? "/sys/fs/cgroup" + group.string() + "/memory.max"
                                 : "/sys/fs/cgroup/memory" + group.string() + "/memory.limit_in_bytes");
      double limit = 0;
      file >> limit;
      if (file) least = std::min(least, limit);
      if (group == group.parent_path()) break;
    }
  }
  return least;
}

}  // namespace

double available_memory() { return std::min(free_memory(), control_group_limit()); }

double process_memory_limit() {
  rlimit limit{};
  const bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return limited ? static_cast<double>(limit.rlim_cur) : unlimited;
}

std::string format_bytes(double bytes) {
  constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.3g} {}", bytes, units[unit]);
}

}  // namespace popfield::inline domain
