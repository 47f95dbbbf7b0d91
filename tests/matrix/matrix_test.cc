// Each kind of type through each route, by value, by reference and by pointer,
// in both editions.

#include <cstddef>
#include <iterator>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/matrix/kinds.h"
#include "ahu/tests/matrix/routes.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::matrix {
namespace {

// In the order of Route, and of the columns below.
constexpr const char* kRoutes[] = {"argument", "result", "field",    "property",
                                   "global",   "entry",  "callback", "event",
                                   "override", "yield"};

// What becomes of a write on the far side of a route.
constexpr char kArrives = 'a';
constexpr char kBorrowed = 'b';  // It arrives, but only during the call.
constexpr char kRaises = 'r';
constexpr char kArrivesInEdition2 = '2';  // In edition 1, it raises.
constexpr char kCopy = 'c';  // It changes a copy that C++ asked for.
constexpr char kNoForm =
    '-';  // C++ cannot say this, or Ahu does not compile it.

struct Form {
  const char* name;
  absl::Status (*register_owner)(Runtime& lua);
  std::string_view outcomes;  // One for each route, with spaces between.
};

struct Row {
  const char* name;
  Place place;
  const char* item;
  const char* field;  // The field that shows the place, in Lua.
  std::vector<Form> forms;
};

template <class Kind>
Row RowOf(const char* name, Place place, const char* field,
          std::string_view by_value, std::string_view by_reference,
          std::string_view by_pointer) {
  return {
      name,
      place,
      Kind::kItem,
      field,
      {{"Value", Owner<Kind, typename Kind::Value>::Register, by_value},
       {"Reference", Owner<Kind, typename Kind::Reference>::Register,
        by_reference},
       {"Pointer", Owner<Kind, typename Kind::Pointer>::Register, by_pointer}}};
}

// No policy speaks for a global or an entry, so C++ must keep such an instance
// valid itself.
Row ExternalRow(const char* name, Place place, const char* field) {
  return {name,
          place,
          Externals::kItem,
          field,
          {{"Reference", Owner<Externals, Gadget&>::Register,
            "a a - a - - b b b -"},
           {"Pointer", Owner<Externals, Gadget*>::Register,
            "a a a a - - b b b a"}}};
}

// An object's value is a Ptr. Set() declares no parameter, so it copies a value
// that it is given by reference, as a container's insert() would.
std::vector<Row> Rows() {
  return {
      RowOf<Objects>("CountedObject", Place::kCounted, "owner.counted",
                     "a a a a a a a a a a",  //
                     "a a - a a a a a a -",  //
                     "a a a a a a a a a a"),
      RowOf<Objects>("MemberPart", Place::kMember, "owner.member",
                     "a a a a a a a a a a",  //
                     "a a - a a a a a a -",  //
                     "a a a a a a a a a a"),
      RowOf<Objects>("ChildPart", Place::kChild, "nil",
                     "a a - a a a a a a a",  //
                     "a a - a a a a a a -",  //
                     "a a a a a a a a a a"),
      RowOf<Objects>("ElementPart", Place::kElement, "nil",
                     "a a - a a a a a a a",  //
                     "a a - a a a a a a -",  //
                     "a a a a a a a a a a"),
      RowOf<Objects>("PartInArray", Place::kInArray, "owner.array[1]",
                     "a a a a a a a a a a",  //
                     "a a - a a a a a a -",  //
                     "a a a a a a a a a a"),
      {"SharedExternal",
       Place::kCounted,
       Externals::kItem,
       "owner.counted",
       {{"Value", Owner<Externals, Externals::Value>::Register,
         "a a a a a a a a a a"}}},
      ExternalRow("MemberExternal", Place::kMember, "owner.member"),
      ExternalRow("ChildExternal", Place::kChild, "nil"),
      ExternalRow("ElementExternal", Place::kElement, "nil"),
      RowOf<Values>("Value", Place::kMember, "owner.member",
                    "c c a r c c c c r c",  //
                    "a r - r c c r r r -",  //
                    "a r r r r r r r r r"),
      RowOf<Values>("ValueElement", Place::kElement, "owner.elements[1]",
                    "c c 2 r c c c c r c",  //
                    "2 r - r c c r r r -",  //
                    "2 r r r r r r r r r"),
      RowOf<Values>("ValueInArray", Place::kInArray, "owner.array[1]",
                    "c c a r c c c c r c",  //
                    "a r - r c c r r r -",  //
                    "a r r r r r r r r r"),
      {"Lookup",
       Place::kElement,
       Lookups::kItem,
       "nil",
       {{"Value", Owner<Lookups, Lookups::Value>::Register,
         "- a - a a a a a a a"}}},
      RowOf<Containers>("ContainerOfValues", Place::kMember, "owner.member",
                        "c c 2 r c c c c r c",  //
                        "- r - r c c r r r -",  //
                        "- r r r r r r r r r"),
      RowOf<Strings>("String", Place::kMember, "owner.member",
                     "c r r r r r r r r r",  //
                     "c r - r r r r r r -",  //
                     "c r r r r r r r r r"),
  };
}

struct Cell {
  Row row;
  Form form;
  std::size_t route;
  int edition;

  char expected() const {
    const char outcome = form.outcomes[2 * route];
    if (outcome == kBorrowed) return kArrives;
    if (outcome != kArrivesInEdition2) return outcome;
    return edition == 2 ? kArrives : kRaises;
  }
};

void PrintTo(const Cell& cell, std::ostream* out) {
  *out << cell.row.name << "By" << cell.form.name << '_' << kRoutes[cell.route]
       << "_Edition" << cell.edition;
}

std::vector<Cell> Cells() {
  std::vector<Cell> cells;
  for (const Row& row : Rows()) {
    for (const Form& form : row.forms) {
      for (std::size_t route = 0; route < std::size(kRoutes); ++route) {
        for (const int edition : {1, 2}) {
          const Cell cell = {row, form, route, edition};
          if (cell.expected() != kNoForm) cells.push_back(cell);
        }
      }
    }
  }
  return cells;
}

class MatrixTest : public ::testing::TestWithParam<Cell> {
 protected:
  void SetUp() override {
    const Cell& cell = GetParam();
    ASSERT_THAT(cell.form.register_owner(lua_), Succeeds());
    ASSERT_THAT((lua_.Register<Widget, Point, Gadget>()), Succeeds());
    const bool is_pointer_field =
        route() == Route::kField && cell.form.name == std::string("Pointer");
    ASSERT_THAT(
        lua_.Run(absl::StrCat(
            "initial, written = ", kInitial, ", ", kWritten,
            " function item(x) return ", cell.row.item,
            " end function field() return ",
            is_pointer_field ? "owner.pointer" : cell.row.field, " end")),
        Succeeds());
    ASSERT_THAT(lua_.RunFile("tests/matrix/matrix.lua"), Succeeds());
    ASSERT_THAT(lua_.Call("setUp"), Succeeds());
  }

  static Route route() { return static_cast<Route>(GetParam().route); }

  // A raw pointer, so that only the script keeps the owner.
  AnyOwner& owner() { return *lua_.Get<AnyOwner*>("owner").value(); }

  void TakeRoute() {
    const bool has_policy =
        (route() == Route::kResult || route() == Route::kProperty) &&
        GetParam().form.name != std::string("Value");
    owner().Choose(GetParam().row.place, /*lend=*/!has_policy);
    ASSERT_THAT(owner().Send(lua_, route()), Succeeds());
    ASSERT_THAT(lua_.Call(absl::StrCat("routes.", kRoutes[GetParam().route])),
                Succeeds());
    ASSERT_THAT(lua_.Get<int>("arrivals"), Gives(1));
  }

  Runtime& lua() { return lua_; }

 private:
  Runtime lua_{RuntimeOptions{
      .error_handler = [](const absl::Status& error) { FAIL() << error; },
      .edition = GetParam().edition}};
};

TEST_P(MatrixTest, AWriteArrivesOrRaisesUnlessCppAskedForACopy) {
  ASSERT_NO_FATAL_FAILURE(TakeRoute());
  const std::optional<std::string> refusal =
      lua().Get<std::optional<std::string>>("refusal").value();
  const char unchanged = refusal.has_value() ? kRaises : kCopy;
  EXPECT_EQ(owner().Stored() == kWritten ? kArrives : unchanged,
            GetParam().expected());
  if (refusal.has_value()) {
    EXPECT_EQ(owner().Stored(), kInitial);
    EXPECT_THAT(*refusal, ::testing::ContainsRegex("const|a string value"));
  }
}

TEST_P(MatrixTest, NothingDanglesOrLeaksWhenTheScriptDropsEverything) {
  ASSERT_THAT(lua().Set("dropping", true), Succeeds());
  ASSERT_NO_FATAL_FAILURE(TakeRoute());
  const bool is_borrowed =
      GetParam().form.outcomes[2 * GetParam().route] == kBorrowed;
  EXPECT_THAT(lua().Call("finish", is_borrowed), Succeeds());
  EXPECT_EQ(Number::live, 0);
}

INSTANTIATE_TEST_SUITE_P(Cells, MatrixTest, ::testing::ValuesIn(Cells()),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace ahu::matrix
