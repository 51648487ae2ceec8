#pragma once

namespace popfield::cli {

/// From now on SIGUSR1, SIGTERM and SIGINT ask for a stop in place of ending the process. A second SIGINT ends it.
void catch_stop_signals();

bool stop_was_requested();

}  // namespace popfield::cli
