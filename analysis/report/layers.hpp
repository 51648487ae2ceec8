#pragma once

namespace popfield::theory {}
namespace popfield::measure {}
namespace popfield::report {
using namespace theory;
using namespace measure;
}  // namespace popfield::report
