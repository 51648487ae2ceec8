#pragma once

// InputError and RunError, for callers outside this folder.
#include "lattice/model/base/error.hpp"
