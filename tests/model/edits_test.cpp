#include <gmock/gmock.h>

#include <filesystem>
#include <functional>
#include <random>

#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/model/resolve/write_out.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr const char* to_be_edited = R"toml(
[parameters]
mu = 1
lambda = "mu/4"
N = "A + B"
L = 8
[lattice]
shape = ["L", 6]
[species.A]
hop = "lambda"
initial = { count = 3, at = "centre" }
[species.B]
initial = 2
[[reaction]]
equation = "A -> 0"
rate = "mu"
[[reaction]]
equation = "A + B -> A + A"
rate = "lambda"
range = "neighbour"
[[reaction]]
equation = "B -> 2B"
propensity = "mu*B/N"
)toml";

using Edit = std::function<void(Model&)>;

/// The model that the stored text gives after an edit.
Model stored_after(const Edit& edit) {
  Model model = parse_model(to_be_edited, "m.toml");
  edit(model);
  return parse_model(as_edited(model).text);
}

std::string error_after(const Edit& edit) {
  try {
    stored_after(edit);
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

std::string fields_of(const Model& model) { return format_document(write_out(model)); }

TEST(Edits, AnUneditedModelStaysAsItWasTyped) {
  const Model model = parse_model(to_be_edited, "m.toml");
  EXPECT_EQ(as_edited(model).text, model.text);
  EXPECT_EQ(as_edited(model).places, model.places);
}

TEST(Edits, AllThatIsWrittenWithAParameterFollowsIt) {
  const Model model = stored_after([](Model& edited) { edited.parameters["mu"] = 2; });
  EXPECT_EQ(model.reactions[0].rate, 2);
  EXPECT_EQ(model.reactions[1].rate, 0.5);
  EXPECT_EQ(model.species[0].hop, 0.5);
}

TEST(Edits, AnEditedRateLeavesItsParameterAndOutranksIt) {
  const Model model = stored_after([](Model& edited) {
    edited.reactions[0].rate = 0.1 / 3;
    edited.parameters["mu"] = 2;
  });
  EXPECT_EQ(std::get<ConstantRate>(model.reactions[0].law).rate, 0.1 / 3);
  EXPECT_EQ(model.reactions[1].rate, 0.5);
}

TEST(Edits, TheLawAndThePlainFieldsSayTheSame) {
  const std::string by_fields = stored_after([](Model& edited) { edited.reactions[0].delay = {.mean = 2}; }).text;
  EXPECT_THAT(by_fields, HasSubstr(R"(delay = { distribution = "fixed", mean = 2 })"));
  EXPECT_EQ(stored_after([](Model& edited) { edited.reactions[0].law = Delay{.mean = 2}; }).text, by_fields);
  EXPECT_EQ(stored_after([](Model& edited) { edited.reactions[0].set_law(Delay{.mean = 2}); }).text, by_fields);
}

TEST(Edits, ReactionsKeepTheirExpressionsWhenOthersGo) {
  const Model model = stored_after([](Model& edited) {
    edited.reactions.erase(edited.reactions.begin());
    edited.parameters["mu"] = 8;
  });
  ASSERT_EQ(model.reactions.size(), 2U);
  EXPECT_EQ(model.reactions[0].rate, 2);
  EXPECT_EQ(model.reactions[1].equation, "B -> 2B");
}

TEST(Edits, EitherTheEquationOrItsCountsMayChange) {
  EXPECT_THAT(stored_after([](Model& edited) { edited.reactions[0].equation = "2 A -> B"; }).reactions[0].reactants,
              ElementsAre(2, 0));
  EXPECT_EQ(stored_after([](Model& edited) { edited.reactions[0].products[1] = 3; }).reactions[0].equation, "A -> 3 B");
  const Model pair = stored_after([](Model& edited) { edited.reactions[1].pair->partner_products = {0, 0}; });
  EXPECT_EQ(pair.reactions[1].equation, "A + B -> A + 0");
}

TEST(Edits, ASpeciesMayBeAddedAndAShapeChanged) {
  const Model model = stored_after([](Model& edited) {
    edited.species.push_back({"C", 0.5, {}});
    edited.lattice.shape[1] = 8;
    edited.parameters["L"] = 20;
  });
  EXPECT_THAT(model.species_names(), ElementsAre("A", "B", "C"));
  EXPECT_THAT(model.lattice.shape, ElementsAre(20, 8));
  EXPECT_EQ(model.species[0].initial[0].box.lower, (Point{10, 4}));
}

TEST(Edits, AnEditOfTheTextCounts) {
  const Model model = stored_after([](Model& edited) {
    edited.text += "[run]\ntime = 7\n";
    edited.run.replicas = 3;
  });
  EXPECT_EQ(model.run.time, 7);
  EXPECT_EQ(model.run.replicas, 3);
}

constexpr const char* uneven_to_be_edited = R"toml(
[parameters]
k = 1
[field.disorder]
distribution = "uniform"
mean = 1
width = 1
range = [0.75, inf]
[field.map]
file = "maps.h5:/map"
[lattice]
shape = [8, 6]
mask = "map > 0"
boundary = [[{ reservoir = { A = "k" } }, "reflecting"], "periodic"]
[species.A]
hop = { "+x" = "k*disorder", y = 0.5 }
initial = { from = "earlier.h5", species = "B" }
[[event]]
every = "2*pi"
set = { k = "k/2", A = 1 }
[[event]]
when = "A > 100"
equation = "A -> 0"
chance = 0.5
add = { A = { count = 1, at = "centre" } }
[run]
stop = "A == 0"
)toml";

TEST(Edits, FieldsWallsHopsAndEventsMayBeEdited) {
  Model model = parse_model(uneven_to_be_edited, "m.toml");
  EXPECT_EQ(as_edited(model).text, model.text);
  std::get<Disorder>(model.fields[0].source).spread = 0.75;
  std::get<ArrayFile>(model.fields[1].source).dataset = "/other";
  std::get<EarlierRun>(model.fields[2].source).path = "later.h5";
  model.lattice.mask->text = "map > 1";
  model.lattice.ends[0][1].kind = Boundary::absorbing;
  model.species[0].hops[0].text = "3";
  model.events[1].trigger = AtTimes{{1, 2}};
  model.events[1].conversion->chance.text = "0.25";
  model.run.stop.reset();

  const Model stored = parse_model(as_edited(model).text);
  EXPECT_EQ(fields_of(stored), fields_of(model));
  EXPECT_EQ(stored.species[0].hops[0].expression.value(), 3);
  EXPECT_EQ(stored.lattice.wall(1).kind, Boundary::absorbing);
  EXPECT_THAT(stored.text, HasSubstr(R"(every = "2*pi")"));
  model.spec.reset();
  EXPECT_EQ(fields_of(as_edited(model)), fields_of(stored));
}

TEST(Edits, AreChecked) {
  EXPECT_THAT(error_after([](Model& edited) { edited.reactions[0].rate = -1; }),
              AllOf(HasSubstr("m.toml, as edited: reaction.1.rate is -1"), HasSubstr("not negative")));
  EXPECT_THAT(error_after([](Model& edited) { edited.parameters.erase("mu"); }), HasSubstr("unknown parameter 'mu'"));
  EXPECT_THAT(error_after([](Model& edited) { edited.reactions[0].products = {0, 0, 1}; }), HasSubstr("species 2"));
  EXPECT_THAT(error_after([](Model& edited) { edited.reactions[1].products[1] = 1; }), HasSubstr("edit the pair"));
  EXPECT_THAT(error_after([](Model& edited) { edited.species[1].name = "A"; }), HasSubstr("'A' is there twice"));
}

std::vector<Model> shipped_models() {
  std::vector<std::string> paths;
  for (const char* folder : {POPFIELD_SOURCE_DIR "/jobs/models", POPFIELD_SOURCE_DIR "/tests/pinned/engines"}) {
    for (const auto& file : std::filesystem::directory_iterator(folder)) paths.push_back(file.path());
  }
  std::ranges::sort(paths);
  std::vector<Model> models;
  models.reserve(paths.size());
  for (const std::string& path : paths) models.push_back(parse_model(read_model_text(path), path));
  return models;
}

/// Fails when a key is read and not written out: an edit of its field would be lost.
TEST(Edits, EveryKeyOfAShippedModelIsWrittenOut) {
  for (Model model : shipped_models()) {
    const Model read = model;
    model.spec.reset();
    const Model rebuilt = as_edited(model);
    EXPECT_EQ(fields_of(rebuilt), fields_of(read)) << read.source;
    for (const auto& [key, place] : read.places) {
      const bool has_other_forms = key.find(".hop.") != std::string::npos ||
                                   key.find(".initial") != std::string::npos || key.find(".add.") != std::string::npos;
      const bool has_no_effect = read.lattice.well_mixed() && key.find(".range") != std::string::npos;
      if (!has_other_forms && !has_no_effect) {
        EXPECT_TRUE(rebuilt.places.contains(key)) << place << ": " << key;
      }
    }
  }
}

TEST(Edits, RandomEditsOfShippedModelsAreStoredExactly) {
  std::mt19937 random(5);
  const auto chance = [&] { return random() % 3 == 0; };
  const auto number = [&] { return static_cast<double>(random() % 1000 + 1) / 777; };
  for (Model model : shipped_models()) {
    for (Reaction& reaction : model.reactions) {
      if (std::holds_alternative<ConstantRate>(reaction.law) && chance()) reaction.rate = number();
      if (reaction.delay && chance()) reaction.delay->mean += number();
      if (reaction.pair && chance()) reaction.pair->range = {Range::Kernel::top_hat, 1 + number()};
    }
    std::shuffle(model.reactions.begin(), model.reactions.end(), random);
    for (Species& one : model.species) {
      if (!model.lattice.well_mixed() && chance()) one.hop = number();
      if (chance()) one.initial.clear();
    }
    for (Noise& noise : model.noises) noise.initial = chance() ? std::optional(1.0) : std::nullopt;
    if (chance()) model.record.every.reset();
    if (chance()) model.title = "A \"new\" one";
    model.run.seed = random();
    model.run.time = number();
    EXPECT_EQ(fields_of(parse_model(as_edited(model).text)), fields_of(model)) << model.source;
  }
}

}  // namespace
}  // namespace popfield::testing
