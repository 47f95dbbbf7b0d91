// Sends one form of one kind through any route, into matrix.lua.

#ifndef AHU_TESTS_MATRIX_ROUTES_H_
#define AHU_TESTS_MATRIX_ROUTES_H_

#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/tests/matrix/kinds.h"

namespace ahu::matrix {

enum class Route : std::uint8_t {
  kArgument,
  kResult,
  kField,
  kProperty,
  kGlobal,
  kTableEntry,
  kCallback,
  kEvent,
  kOverride,
  kYield,
};

// Where an owner stores the thing that travels.
enum class Place : std::uint8_t {
  kCounted,  // On its own, behind a Member or a shared_ptr.
  kMember,
  kChild,    // In a unique_ptr.
  kElement,  // In a vector.
  kInArray,
};

// What the test needs of an owner, whatever it stores.
class AnyOwner : public Object {
  AHU_ABSTRACT(AnyOwner, Object);

 public:
  // Unless `lend` is set, only a policy says that an object is a part.
  virtual void Choose(Place place, bool lend) = 0;
  virtual int Stored() = 0;
  // Takes a route that starts in C++. The owner may be gone afterwards.
  virtual absl::Status Send(Runtime& lua, Route route) = 0;

 private:
  Number counted_;
};
inline void AnyOwner::Bind(Class<AnyOwner>& /*c*/) {}

template <class Form>
struct ToConst : std::type_identity<Form> {};
template <class T>
struct ToConst<T&> : std::type_identity<const T&> {};
template <class T>
struct ToConst<T*> : std::type_identity<const T*> {};

template <class Kind, class Form>
class Owner : public AnyOwner {
  AHU_FACTORY(Owner, AnyOwner);

 public:
  static absl::Status Register(Runtime& lua) { return lua.Register<Owner>(); }

  void Choose(Place place, bool lend) override {
    if (place == Place::kChild) stored_ = child_.get();
    if (place == Place::kElement) stored_ = elements_.data();
    if (place == Place::kInArray) stored_ = array_;
    if constexpr (kIsObject) {
      if (place == Place::kCounted) {
        counted_ = Make<Widget>().get();
        stored_ = counted_.get();
      } else if (lend && place != Place::kMember) {
        stored_->Lend(this);
      }
    } else if constexpr (kIsExternal) {
      if (place == Place::kCounted) {
        shared_ = std::make_shared<Gadget>();
        stored_ = shared_.get();
      }
    }
    pointer_ = Kind::AsPointer(*stored_);
  }

  int Stored() override { return Kind::Read(*stored_); }

  absl::Status Send(Runtime& lua, Route route) override {
    if (route == Route::kGlobal) return lua.Set("sent", Get());
    if (route == Route::kTableEntry) {
      return lua.Get<Table>("entries")->Set("sent", Get());
    }
    if (route == Route::kCallback) return callback_(Get());
    if (route == Route::kEvent) event_.Fire(Get());
    if (route == Route::kOverride) Visit(Get());
    return absl::OkStatus();
  }

 private:
  using Type = typename Kind::Type;
  static constexpr bool kIsObject = std::is_same_v<Type, Widget>;
  static constexpr bool kIsExternal = std::is_same_v<Type, Gadget>;
  static constexpr bool kHasIdentity = kIsObject || kIsExternal;
  static constexpr bool kByValue = std::is_same_v<Form, typename Kind::Value>;
  // A Callback or an Event with a mutable reference to a value does not
  // compile.
  using Declared =
      std::conditional_t<kHasIdentity, Form, typename ToConst<Form>::type>;

  Form Get() {
    if constexpr (std::is_reference_v<Form>) {
      return *stored_;
    } else if constexpr (std::is_same_v<Kind, Lookups>) {
      return Kind::AsValue(*stored_, this);
    } else if constexpr (kByValue && kIsExternal) {
      return shared_;
    } else if constexpr (kByValue) {
      return Kind::AsValue(*stored_);
    } else {
      return Kind::AsPointer(*stored_);
    }
  }

  virtual void Visit(Form sent) { AHU_OVERRIDE(void, "visit", sent); }

  // Gives the number that it read once `action` had run.
  static int Take(Form taken, const Function<void()>& action) {
    if (!action().ok()) return 0;
    const int number = Kind::Read(taken);
    Kind::Write(taken);
    return number;
  }

  static std::vector<Type> NewElements() {
    if constexpr (kHasIdentity) {
      return std::vector<Type>(1);
    } else {
      return {Kind::New()};
    }
  }

  Type member_ = Kind::New();
  std::unique_ptr<Type> child_{new Type(Kind::New())};
  std::vector<Type> elements_ = NewElements();
  Type array_[1] = {Kind::New()};
  Member<Widget> counted_{this};
  std::shared_ptr<Gadget> shared_;
  Type* stored_ = &member_;
  typename Kind::Pointer pointer_ = {};
  Callback<void(Declared)> callback_{this};
  Event<Declared> event_{this};
};

template <class Kind, class Form>
void Owner<Kind, Form>::Bind(Class<Owner>& c) {
  c.Method("result", &Owner::Get);
  if constexpr (kHasIdentity && !kByValue) c.ReturnsPart();
  c.Property("property", &Owner::Get);
  if constexpr (kHasIdentity && !kByValue) c.ReturnsPart();
  c.Field("callback", &Owner::callback_);
  c.Method("listen", [](Owner& self, const Function<void(Declared)>& handler) {
    self.event_.Add(handler);
  });
  c.Method("visit", &Owner::Stored);

  c.Field("member", &Owner::member_);
  if constexpr (kIsObject || std::is_same_v<Kind, Values>) {
    c.Field("array", &Owner::array_);
  }
  if constexpr (kIsObject) {
    c.Field("counted", &Owner::counted_);
  } else if constexpr (kIsExternal) {
    c.Field("counted", &Owner::shared_);
  } else {
    c.Field("elements", &Owner::elements_);
  }
  if constexpr (Kind::template kTakes<Form>) {
    c.StaticMethod("take", &Owner::Take);
  }
  // C++ has no pointer to a reference member, and a Yield holds no reference.
  if constexpr (!std::is_reference_v<Form>) {
    if constexpr (!kByValue) c.Field("pointer", &Owner::pointer_);
    if constexpr (kIsExternal && !kByValue) c.ReturnsPart();
    c.Method("yield", [](Owner& self) { return Yield<Form>(self.Get()); });
    if constexpr (kIsExternal && !kByValue) c.ReturnsPart();
  }
}

}  // namespace ahu::matrix

#endif  // AHU_TESTS_MATRIX_ROUTES_H_
