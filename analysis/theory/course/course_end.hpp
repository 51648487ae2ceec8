#pragma once

namespace popfield::theory {

enum class CourseEnd { complete, blows_up, out_of_work };

}  // namespace popfield::theory
