#include "ahu/binding/own_classes.h"

#include <optional>

#include "ahu/binding/calls.h"
#include "ahu/binding/class.h"
#include "ahu/binding/builder.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/read_scope.h"
#include "ahu/binding/vm.h"
#include "ahu/core/box.h"
#include "ahu/core/heap.h"
#include "ahu/core/object.h"
#include "ahu/binding/function_object.h"
#include "ahu/binding/registration.h"
#include "ahu/binding/layout.h"

namespace ahu {
namespace {

// An object that may have been destroyed, so that its pin can still be undone.
struct PinTarget {
  Object* object;  // Null if it has been deleted too.
};

}  // namespace

template <>
struct Converter<PinTarget> {
  static constexpr internal::TypeInfo kType = {
      .descriptor = internal::DescriptorOf<Object>()};

  static std::optional<PinTarget> Read(Reader in) {
    using internal::ReadScope;
    const ReadScope& scope = ReadScope::Of(in);
    const internal::Box* box =
        in.type() == LUA_TUSERDATA
            ? scope.vm().classes().ToBox(scope.state(), ReadScope::IndexOf(in))
            : nullptr;
    if (box == nullptr || !scope.vm().ClassOf(*box).descriptor->is_object()) {
      return in.Expected("Object");
    }
    if ((box->cell->flags & internal::Cell::kPeer) == 0) return PinTarget{};
    return PinTarget{static_cast<internal::Peer*>(box->cell)->object};
  }
};

namespace internal {
namespace {

Heap& HeapOf(const Object& object) { return Heap::Of(*Access::PeerOf(object)); }

absl::Status Pin(Object& self, const Object& other) {
  return HeapOf(self).Pin(self, const_cast<Object&>(other));
}

bool Unpin(Object& self, PinTarget other) {
  return other.object != nullptr && HeapOf(self).Unpin(self, *other.object);
}

absl::Status SetFinalizer(
    Object& self, const std::optional<Function<void(Object&)>>& finalizer) {
  return HeapOf(self).SetFinalizer(
      self, finalizer.has_value() ? finalizer->ref() : Ref());
}

constexpr ClassSpec kObjectSpec = {.descriptor = DescriptorOf<Object>(),
                                   .size = sizeof(Object),
                                   .const_self = &Param<const Object&>::kInfo,
                                   .mutable_self = &Param<Object&>::kInfo};
constexpr ClassSpec kFunctionSpec = {
    .descriptor = DescriptorOf<FunctionObject>(),
    .size = sizeof(FunctionObject)};

void AddLifetimeMethods(BoundClass& root) {
  ClassBuilder builder(root);
  Class<Object>(builder)
      .Method("pin", Pin)
      .Doc("Keeps `other` alive for as long as this object is. Pins count.",
           {"other"})
      .Method("unpin", Unpin)
      .Doc("Undoes one pin. Returns false if there was none.", {"other"})
      .Method("setFinalizer", SetFinalizer)
      .Doc("Sets the function to call with this object when its life ends.",
           {"finalizer"});
  for (auto& [name, named] : root.declared.instance) named.method->is_builtin = true;
}

}  // namespace

absl::Status RegisterOwnClasses(Vm& vm) {
  return ChangeClasses(vm, [&] {
    const auto nothing = [](lua_State*) {};
    std::unique_ptr<BoundClass> root = NewClass(vm, kObjectSpec, "Object");
    AddLifetimeMethods(*root);
    absl::Status status = AddClass(std::move(root), nothing);
    if (!status.ok()) return status;
    return AddClass(NewClass(vm, kFunctionSpec, "NativeFunction"), nothing);
  });
}

}  // namespace internal
}  // namespace ahu
