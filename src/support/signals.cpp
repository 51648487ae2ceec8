#include "src/support/signals.hpp"

#include <csignal>
#include <system_error>

namespace popfield::cli {
namespace {

volatile std::sig_atomic_t stop_signalled = 0;

void note_stop_signal(int /*number*/) { stop_signalled = 1; }

void set_action(int number, void (*handler)(int), unsigned flags) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(flags);
  if (sigaction(number, &action, nullptr) != 0) throw std::system_error(errno, std::generic_category(), "sigaction");
}

}  // namespace

void catch_stop_signals() {
  set_action(SIGUSR1, note_stop_signal, SA_RESTART);
  set_action(SIGTERM, note_stop_signal, SA_RESTART);
  set_action(SIGINT, note_stop_signal, SA_RESTART | SA_RESETHAND);
  set_action(SIGXFSZ, SIG_IGN, 0);  // A limit on file size then fails a write, which is reported.
}

bool stop_was_requested() { return stop_signalled != 0; }

}  // namespace popfield::cli
