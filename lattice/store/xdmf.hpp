#pragma once

#include <string>

#include "lattice/store/run_reader.hpp"

namespace popfield::inline store {

/// XDMF text that shows one replica's snapshots to ParaView as a time series of image data, read from the run file
/// at `data_path`. Beyond three dimensions it is the slice through the centre. Throws InputError if there is no
/// lattice.
std::string xdmf_text(const RunReader& run, const std::string& data_path, Index replica);

}  // namespace popfield::inline store
