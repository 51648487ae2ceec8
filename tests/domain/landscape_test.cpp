// What is refused or warned of in arrays and on sites. tests/commands/test_arrays.py has what is accepted.
#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "lattice/landscape/landscape.hpp"
#include "lattice/landscape/site_checks.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield::testing {
namespace {

using ::testing::HasSubstr;

struct Case {
  std::string input;
  std::string verdict;  ///< A part of it; empty if there must be none.
};

class Sites : public ::testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directories(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  void save(const std::string& bytes) const { std::ofstream(folder_ / "map", std::ios::binary) << bytes; }
  Model model_of(const std::string& text) const { return parse_model(text, folder_ / "model.toml"); }
  static std::string mapped(const std::string& shape) {
    return "lattice.shape = " + shape + "\nfield.h.file = 'map'\nspecies.A = {}";
  }

  void expect(const std::string& text, const Case& wanted) const {
    const Model model = model_of(text);
    std::string verdict;
    try {
      for (const std::string& warning : check_sites(model)) verdict += warning + " (a warning)";
    } catch (const InputError& error) {
      verdict = error.what();
    }
    EXPECT_THAT(verdict, HasSubstr(wanted.verdict)) << wanted.input;
    EXPECT_EQ(verdict.empty(), wanted.verdict.empty()) << wanted.input << verdict;
    EXPECT_EQ(verdict.ends_with("(a warning)"), wanted.verdict.ends_with("(a warning)")) << wanted.input << verdict;
  }

  void expect_of_files(const std::string& shape, const std::vector<Case>& cases) const {
    for (const Case& one : cases) {
      save(one.input);
      expect(mapped(shape), one);
    }
  }

  void expect_of_models(const std::string& common, const std::vector<Case>& cases) const {
    for (const Case& one : cases) expect(common + one.input, one);
  }

 private:
  std::filesystem::path folder_ = std::filesystem::temp_directory_path() / ("landscape" + std::to_string(getpid()));
};

std::string npy(const std::string& type, const std::string& shape, std::size_t bytes) {
  const std::string header = "{'descr': " + type + ", 'fortran_order': False, 'shape': " + shape + ", }\n";
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header + std::string(bytes, '\0');
}

TEST_F(Sites, ABadTableIsRefusedByItsCause) {
  expect_of_files("[2, 3]", {{"", "holds no numbers"},
                             {"5,6\n7,8\n9,4\n", "its transpose"},
                             {",0,1\n0,5,6\n1,7,8\n2,9,4\n", "its transpose"},
                             {"5,6,7\n8,9\n", "must be equally long"},
                             {"5 6 7\n8 9 1o\n", "'1o' in line 2"},
                             {"5 6 7\n8o 9 1\n", "'8o' in line 2"},
                             {"5 6 7o\n8 9 1\n", "line 1 has text"},
                             {"5,6,7\n8,,1\n", "no value (NaN, or no data) at x = 1, y = 1"},
                             {"5,6,inf\n8,9,1\n", "has inf at x = 0, y = 2"},
                             {"5,6,1e999\n8,9,1\n", "has inf at x = 0, y = 2"},
                             {"0,5,1,5,2,5\n3,5,4,5,5,5\n", "if its commas mark decimals too"},
                             {"1,250\t980\t3\n4\t5\t6\n", "decimals or thousands"},
                             {"1,250;980;3\n4;5;6\n", ""},
                             {"1.250;0,5;3\n4;5;6\n", "both '0,5' and '1.250'"},
                             {"10,20,30\n5,6,7\n8,9,1\n", "cannot be told from data"},
                             {",a,b\n0,5,6\n1,7,8\n", "has the shape [2, 2]"},
                             {"ncols 3\nnrows 2\n1 2 3\n4 5", "holds 5 values"},
                             {"ncols 2\nnrows 3\n1 2 3\n4 5 6", "its transpose"},
                             {"ncols 3\nnrows 2\n1 2 3\n4 5 -9999", "no data) at x = 1, y = 2"},
                             {"PK\3\4", "a zip archive"}});
  expect_of_files("[3]", {{"0,5\n1,5\n2,5\n", "may mark decimals or follow a row's label"},
                          {"7,5\n1,5\n2,5\n", "taken to mark decimals (a warning)"},
                          {"a,b\n7,5\n1,5\n2,5\n", "has the shape [3, 2]"},
                          {"0\n0.5\n0.7\n0.9\n", "taken as a header (a warning)"},
                          {"0.0\n0.5\n0.7\n0.9\n", "has the shape [4, 1]"},
                          {"1\n0\n0\n1\n", "has the shape [4, 1]"},
                          {"3.5, 2\n4.5, 6\n7.5, 1\n", "has the shape [3, 2]"},
                          {"3 2,5\n4 6,5\n7 1,5\n", "has the shape [3, 2]"},
                          {"4,5,6", ""}});
}

TEST_F(Sites, ABadNpyFileIsRefusedByItsCause) {
  const std::string whole = npy("'<f8'", "(2L, 3L)", 48);
  expect_of_files("[2, 3]", {{whole, ""},
                             {npy("'<f8'", "(2, 3)", 47), "holds 5 of its 6 entries"},
                             {npy("'<f8'", "(3, 2)", 48), "its transpose"},
                             {npy("'<f8'", "(6,)", 48), "has the shape [6]"},
                             {npy("'<f8'", "(2, 99999999999999999999)", 48), "damaged"},
                             {npy("'<c16'", "(2, 3)", 96), "complex"},
                             {npy("'|O'", "(2, 3)", 48), "the type '|O'"},
                             {npy("[('a', '<f8')]", "(2, 3)", 48), "records"}});
  for (std::size_t length = 0; length < whole.size(); length += length < 14 ? 1 : 9)
    expect_of_files("[2, 3]", {{whole.substr(0, length), ": map "}});
}

TEST_F(Sites, ALargeArrayThatChangesIsNoticed) {
  save(npy("'|u1'", "(300, 300)", 90'000));
  const Landscape landscape(model_of(mapped("[300, 300]")));
  std::vector<double> value(1);
  landscape.evaluate(Expression::named("h"), Box(), value);
  save(npy("'<u2'", "(300, 300)", 180'000));
  EXPECT_THROW(landscape.evaluate(Expression::named("h"), Box(), value), ArrayReadError);
}

TEST_F(Sites, ARateMustNotBeNegativeOnAnOpenSite) {
  save("1 2 3\n4 -5 6\n");
  const auto rate = [](const std::string& text) {
    return "reaction = [{ equation = 'A -> 0', rate = '" + text + "' }]";
  };
  const std::string drawn = "field.g = { distribution = 'gaussian', mean = 1, sd = ";
  expect_of_models(mapped("[2, 3]") + "\n",
                   {{rate("2*h"), "is -10 at x = 1, y = 1"},
                    {rate("h*(1 + sin(t))*A"), "has the factor -5 at x = 1, y = 1"},
                    {rate("1/x"), "is inf at x = 0, y = 0"},
                    {rate("sqrt(h)"), "is nan at x = 1, y = 1"},
                    {rate("h") + "\nlattice.mask = 'h > 0'", ""},
                    {rate("h > 0 ? h : 0"), ""},
                    {rate("x - t"), ""},
                    {rate("h + t"), ""},
                    {rate("t < 30 ? h : h/2"), "can be -5 at x = 1, y = 1"},
                    {rate("h*sin(t)"), ""},
                    {drawn + "0.5 }\n" + rate("g"), "in a trial draw"},
                    {drawn + "0.2 }\n" + rate("g"), "with a range (a warning)"},
                    {drawn + "0.5, range = [0, inf] }\n" + rate("g"), ""},
                    {"species.B.hop = { '+y' = 'h' }", "is -5 at x = 1, y = 1"},
                    {"event = [{ time = 1, add = { A = 'h' } }]", "is -5 at x = 1, y = 1"},
                    {"lattice.boundary = [[{ reservoir = { A = 'h' } }, 'absorbing'], 'periodic']", ""},
                    {"lattice.boundary = [['absorbing', { reservoir = { A = 'h' } }], 'periodic']", "is -5 at"}});
}

TEST_F(Sites, AStartMustFit) {
  const std::string two = "lattice.capacity = 2\n";
  const std::string masked = "lattice.mask = 'y != 1'\n";
  expect_of_models("lattice.shape = [2, 3]\n",
                   {{"species.A.initial = '1 - y'", "is -1 at x = 0, y = 2"},
                    {"species.A.initial = '1e10*y'", "the limit is"},
                    {"species.A.initial = { exactly = 'y/2' }", "is 0.5 at x = 0, y = 1"},
                    {masked + "species.A.initial = { exactly = 'y/2' }", ""},
                    {two + "species.A.initial = 'y'", ""},
                    {two + "species.A.initial = 'y'\nspecies.B.initial = 0.5", "2.5 particles on x = 0, y = 2"},
                    {two + "species.A.initial = { exactly = 'x + y' }", "3 particles on x = 1, y = 2"},
                    {masked + "species.A.initial = { count = 1, at = 'centre' }", "x = 1, y = 1, which lattice.mask"},
                    {masked + two + "species.A.initial = { count = 8 }", ""},
                    {masked + two + "species.A.initial = { count = 9 }", "leaves room for 8"},
                    {"lattice.mask = 'x > 5'\nspecies.A = {}", "true on no site"}});
}

}  // namespace
}  // namespace popfield::testing
