#include "analysis/report/topics.hpp"
namespace popfield {
Topic spectrum_topic() {
  return {[](const AnalysisInput&, nlohmann::ordered_json&) {},
          [](const nlohmann::ordered_json&) { return std::string(); },
          [](const nlohmann::ordered_json&) { return std::vector<Figure>(); }};
}
}  // namespace popfield
