// Handles, ids and the usual types through each route that a signature can
// give them, the in-out ones included, in both editions.

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::matrix {

enum class Id : std::uint64_t {};

struct Unique {
  std::unique_ptr<int> number = std::make_unique<int>(7);
};

}  // namespace ahu::matrix

AHU_BITS64(ahu::matrix::Id);
AHU_VALUE(ahu::matrix::Unique);
void ahu::Binding<ahu::matrix::Unique>::Bind(Class<matrix::Unique>& /*c*/) {}

namespace ahu::matrix {
namespace {

// Each route carries `sent` to the script, or the script's value to `received`.
template <class T>
class Carrier : public Object {
  AHU_FACTORY(Carrier, Object);

 public:
  virtual void Visit(T& value) { AHU_OVERRIDE(void, "visit", InOut(value)); }
  virtual void Fill(T* value) { AHU_OVERRIDE(void, "fill", Out(value)); }

  T sent = {};
  T received = {};
  Callback<T(T)> callback{this};
};

template <class T>
void Carrier<T>::Bind(Class<Carrier>& c) {
  const auto swap = [](Carrier& self, T* value) {
    self.received = std::exchange(*value, self.sent);
  };
  c.Field("sent", &Carrier::sent).Field("received", &Carrier::received);
  c.Field("callback", &Carrier::callback);
  c.Method("visit", &Carrier::Visit).Method("fill", &Carrier::Fill).Out(1);
  c.Method("byValue", [](Carrier& self, T value) {
    self.received = std::move(value);
    return self.sent;
  });
  c.Method("byReference", [=](Carrier& self, T& value) { swap(self, &value); });
  c.Method("byPointer", swap).Method("out", swap).Out(1);
  c.Method("array", swap).Array(1, 1);
  c.Method("yield", [=](Carrier& self, T& value) {
    swap(self, &value);
    return Yield();
  });
  c.Method("callBack", [](Carrier& self) {
    self.received = self.callback(self.sent).value_or(T());
  });
  c.Method("callVisit", [](Carrier& self) {
    self.received = self.sent;
    self.Visit(self.received);
  });
  c.Method("callFill", [](Carrier& self) { self.Fill(&self.received); });
}

// Each takes the carrier `c` and the value `x`, and sets `got`.
constexpr const char* kSignatureRoutes[] = {
    "got, c.received = c.sent, x",
    "got = c:byValue(x)",
    "got = c:byReference(x)",
    "got = c:byPointer(x)",
    "got = c:out() c.received = x",
    "got = c:array({ x })[1]",
    "got = select(2, coroutine.resume(coroutine.create(c.yield), c, x))",
    "c.callback = exchange c:callBack()",
    "c:callVisit()",
    "got = c.sent c:callFill()",
};

template <class T>
void CheckEveryRoute(const T& from_cpp, const T& from_script) {
  for (const int edition : {1, 2}) {
    Runtime lua({.edition = edition});
    ASSERT_THAT(lua.Register<Carrier<T>>({.name = "Carrier"}), Succeeds());
    ASSERT_THAT(lua.Set("x", from_script), Succeeds());
    ASSERT_THAT(lua.Run(R"(
      function exchange(value) got = value return x end
      c = Carrier.extend("Scripted", function(interface)
        function interface:visit(value) return exchange(value) end
        function interface:fill() return x end
      end).new())"),
                Succeeds());
    Carrier<T>& carrier = *lua.Get<Carrier<T>*>("c").value();
    carrier.sent = from_cpp;
    for (const char* route : kSignatureRoutes) {
      SCOPED_TRACE(route);
      carrier.received = {};
      ASSERT_THAT(lua.Run(absl::StrCat("got = nil ", route)), Succeeds());
      EXPECT_TRUE(carrier.received == from_script);
      EXPECT_TRUE(lua.Get<T>("got").value_or(T()) == from_cpp);
    }
  }
}

TEST(SignatureMatrixTest, AnIdKeepsAllItsBits) {
  CheckEveryRoute(Id{0xF1E2D3C4B5A69788}, Id{~std::uint64_t{0}});
}

TEST(SignatureMatrixTest, AHandleKeepsItsAddress) {
  int windows[2] = {};
  CheckEveryRoute<void*>(&windows[0], &windows[1]);
}

TEST(SignatureMatrixTest, ANumberGoesInAndComesOut) {
  CheckEveryRoute(0.5F, -2.0F);
}

TEST(SignatureMatrixTest, AStringGoesInAndComesOut) {
  CheckEveryRoute(std::string(64, 'a'), std::string(64, 'b'));
}

class Sink : public Object {
  AHU_FACTORY(Sink, Object);

 public:
  Sink() = default;
  explicit Sink(Unique taken) : number_(*taken.number) {}

 private:
  int number_ = 0;
};

void Sink::Bind(Class<Sink>& c) {
  const auto take = [](Sink& self, Unique&& taken) {
    self.number_ = *Unique(std::move(taken)).number;
  };
  c.Constructor<>().Constructor<Unique>().Field("number", &Sink::number_);
  c.Method("take", take).WriteOnly("item", take).Operator(Op::kCall, take);
  c.StaticMethod("take", take);
}

TEST(SignatureMatrixTest, AMoveOnlyValueLeavesTheScriptOnEveryRoute) {
  for (const int edition : {1, 2}) {
    Runtime lua({.edition = edition});
    ASSERT_THAT((lua.Register<Unique, Sink>()), Succeeds());
    for (const char* route : {"sink = Sink(x)", "sink:take(x)", "sink.item = x",
                              "sink(x)", "Sink.take(sink, x)"}) {
      SCOPED_TRACE(route);
      ASSERT_THAT(lua.Run("x, sink = Unique(), Sink()"), Succeeds());
      EXPECT_THAT(lua.Run<int>(absl::StrCat(route, " return sink.number")),
                  Gives(7));
      EXPECT_THAT(std::string(lua.Run(route).message()),
                  ::testing::HasSubstr("a Unique that was moved"));
    }
  }
}

}  // namespace
}  // namespace ahu::matrix
