#include "src/support/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>

namespace popfield::cli {
namespace {

/// mpirun passes standard error through a pipe, so there the question is where its own goes.
bool errors_reach_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return false;
  std::error_code unreadable;
  const std::string target =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), unreadable).string();
  return std::filesystem::read_symlink("/proc/self/fd/2", unreadable).string().starts_with("pipe:") &&
         (target.starts_with("/dev/pts/") || target.starts_with("/dev/tty"));
}

}  // namespace

std::string format_duration(double seconds) {
  if (seconds < 9.95) return fmt::format("{:.1f} s", seconds);
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

Progress::Progress(bool visible)
    : visible_(visible), terminal_(errors_reach_terminal()), next_update_(terminal_ ? 0.3 : 2) {}

Progress::~Progress() {
  if (bar_drawn_) std::fputs("\r\x1b[K", stderr);
}

void Progress::update(double fraction) {
  const double elapsed = clock_.seconds();
  if (first_fraction_ < 0) first_fraction_ = fraction;
  if (!visible_ || elapsed < next_update_ || fraction <= first_fraction_ || fraction >= 1) return;
  const std::string text = fmt::format("{:3.0f}%  {} left", std::floor(100 * fraction),
                                       format_duration(elapsed * (1 - fraction) / (fraction - first_fraction_)));
  if (terminal_) {
    constexpr std::size_t width = 40;
    fmt::print(stderr, "\r[{:<{}}] {}\x1b[K", std::string(static_cast<std::size_t>(fraction * width), '#'), width,
               text);
    bar_drawn_ = true;
    next_update_ = elapsed + 0.2;
  } else {
    fmt::print(stderr, "{}\n", text);
    next_update_ = elapsed + std::clamp(elapsed / 2, 5.0, 600.0);  // A week's log stays short.
  }
}

}  // namespace popfield::cli
