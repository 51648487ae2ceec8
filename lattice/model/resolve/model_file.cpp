#include "lattice/model/model_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/limits.hpp"
#include "lattice/model/resolve/edits.hpp"
#include "lattice/model/resolve/resolve.hpp"

namespace popfield::inline model {
namespace {

Model resolve_with(ModelSpec spec, const std::vector<std::string>& overrides) {
  for (const std::string& assignment : overrides) apply_override(spec.document, assignment);
  return resolve(std::move(spec));
}

}  // namespace

std::string read_text_file(const std::string& path, const std::string& kind) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  std::string text(limits::file_bytes + 1, '\0');
  if (file) text.resize(std::fread(text.data(), 1, text.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) {
    throw InputError(fmt::format("{}: cannot read the {}: {}", path, kind, std::strerror(errno)));
  }
  if (text.starts_with("\x89HDF"))
    throw InputError(fmt::format("{}: this is a run file, and a {} (TOML) is needed", path, kind));
  if (text.size() > limits::file_bytes) {
    throw InputError(fmt::format("{}: a {} holds at most {} MiB; is this one?", path, kind, limits::file_bytes >> 20));
  }
  return text;
}

Model parse_model(const std::string& text, const std::string& source, const std::vector<std::string>& overrides) {
  return resolve_with(read_spec(text, source), overrides);
}

Model as_edited(const Model& model) { return with_overrides(model, {}); }

Model with_overrides(const Model& model, const std::vector<std::string>& overrides) {
  Model changed = resolve_with(spec_as_edited(model), overrides);
  changed.arrays = model.arrays;
  return changed;
}

Model with_parameter(const Model& model, const std::string& name, double value) {
  return with_overrides(model, {fmt::format("{}={:.17e}", name, value)});
}

}  // namespace popfield::inline model
