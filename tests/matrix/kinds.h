// The C++ types that the matrix sends through every route.
//
// To add one, give it a struct like those below, and rows in matrix_test.cc.

#ifndef AHU_TESTS_MATRIX_KINDS_H_
#define AHU_TESTS_MATRIX_KINDS_H_

#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "ahu/ahu.h"

namespace ahu::matrix {

// What each instance holds at first, and what a write stores.
inline constexpr int kInitial = 1;
inline constexpr int kWritten = 7;

// A number on the heap, where a sanitizer sees any use after its end.
class Number {
 public:
  Number() { ++live; }
  Number(const Number& other) : Number() { *value_ = *other; }
  Number& operator=(const Number& other) {
    if (this != &other) *value_ = *other;
    return *this;
  }
  ~Number() { --live; }

  int& operator*() const { return *value_; }

  static inline int live = 0;

 private:
  std::unique_ptr<int> value_ = std::make_unique<int>(kInitial);
};

// Gives a class the property `n`, and run(action), which reads `n` afterwards.
template <class T>
void BindNumber(Class<T>& c) {
  c.Property(
      "n", [](const T& self) { return *self.n; },
      [](T& self, int n) { *self.n = n; });
  c.Method("run", [](const T& self, const Function<void()>& action) {
    return action().ok() ? *self.n : 0;
  });
}

class Widget : public Object {
  AHU_FACTORY(Widget, Object);

 public:
  Number n;
};
inline void Widget::Bind(Class<Widget>& c) { BindNumber(c); }

struct Point {
  Number n;
};

struct Gadget {
  Number n;
};

}  // namespace ahu::matrix

AHU_VALUE(ahu::matrix::Point);
inline void ahu::Binding<ahu::matrix::Point>::Bind(Class<matrix::Point>& c) {
  matrix::BindNumber(c);
}

AHU_EXTERNAL(ahu::matrix::Gadget);
inline void ahu::Binding<ahu::matrix::Gadget>::Bind(Class<matrix::Gadget>& c) {
  matrix::BindNumber(c);
}

namespace ahu::matrix {

// A kind has:
//   Type                        what C++ stores
//   Value, Reference, Pointer   the three forms in which it travels
//   New()                       one that holds kInitial
//   AsValue(), AsPointer()      those forms of a stored one
//   Read(), Write()             the number in each form
//   kItem                       in Lua, what has the number, given `x`
//   kTakes<Form>                whether a parameter may have that form

template <class T>
struct InstanceKind {
  using Type = T;
  using Reference = T&;
  using Pointer = T*;
  static constexpr const char* kItem = "x";
  template <class Form>
  static constexpr bool kTakes = true;

  static T New() { return {}; }
  static T* AsPointer(T& stored) { return &stored; }
  static int Read(const T& instance) { return *instance.n; }
  static int Read(const T* instance) { return *instance->n; }
  static void Write(T& instance) { *instance.n = kWritten; }
  static void Write(T* instance) { *instance->n = kWritten; }
};

struct Objects : InstanceKind<Widget> {
  using Value = Ptr<Widget>;
  using InstanceKind::Read;
  using InstanceKind::Write;

  static Value AsValue(Widget& stored) { return &stored; }
  static int Read(const Value& widget) { return *widget->n; }
  static void Write(const Value& widget) { *widget->n = kWritten; }
};

// Its value is the owner's shared_ptr.
struct Externals : InstanceKind<Gadget> {
  using Value = std::shared_ptr<Gadget>;
  using InstanceKind::Read;
  using InstanceKind::Write;

  static int Read(const Value& gadget) { return *gadget->n; }
  static void Write(const Value& gadget) { *gadget->n = kWritten; }
};

struct Values : InstanceKind<Point> {
  using Value = Point;
  static Value AsValue(Point& stored) { return stored; }
};

// It only goes to Lua, and only by value. Its function keeps the owner.
struct Lookups : InstanceKind<Point> {
  using Value = Lookup<Point>;
  template <class Form>
  static constexpr bool kTakes = false;

  static Value AsValue(Point& stored, Ptr<Object> owner) {
    return Value([&stored, owner = std::move(owner)] { return &stored; });
  }
};

// The pointers are inside the container, and the script writes to an element.
struct Containers {
  using Type = std::vector<Point>;
  using Value = Type;
  using Reference = Value&;
  using Pointer = std::vector<Point*>;
  static constexpr const char* kItem = "x[1]";
  template <class Form>
  static constexpr bool kTakes = std::is_same_v<Form, Value>;

  static Type New() { return Type(1); }
  static Value AsValue(Value& stored) { return stored; }
  static Pointer AsPointer(Value& stored) { return {stored.data()}; }
  static int Read(const Value& points) { return *points[0].n; }
  static void Write(Value& points) { *points[0].n = kWritten; }
};

// The number is a string's last digit. Neither side can write to the other's.
struct Strings {
  using Type = std::string;
  using Value = std::string;
  using Reference = const std::string&;
  using Pointer = const char*;
  static constexpr const char* kItem = "textItem(x)";
  template <class Form>
  static constexpr bool kTakes = true;

  // Long enough for C++ and Lua each to allocate it by itself.
  static Type New() { return std::string(64, '0') + std::to_string(kInitial); }
  static Value AsValue(const Type& stored) { return stored; }
  static Pointer AsPointer(const Type& stored) { return stored.c_str(); }
  static int Read(const std::string& text) { return text.back() - '0'; }
  static void Write(const std::string& /*text*/) {}
};

}  // namespace ahu::matrix

#endif  // AHU_TESTS_MATRIX_KINDS_H_
