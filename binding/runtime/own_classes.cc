#include "ahu/binding/runtime/own_classes.h"

#include <optional>

#include "ahu/binding/calls.h"
#include "ahu/binding/class.h"
#include "ahu/binding/classes/builder.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/classes/registration.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/state/function_object.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/object.h"
#include "ahu/core/objects/object_table.h"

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
    const internal::UserdataHeader* header =
        in.type() == LUA_TUSERDATA ? scope.runtime().classes().ToHeader(
                                         scope.state(), ReadScope::IndexOf(in))
                                   : nullptr;
    if (header == nullptr ||
        !scope.runtime().ClassOf(*header).descriptor->is_object()) {
      return in.Expected("Object");
    }
    if ((header->record->flags & internal::InstanceRecord::kIsObject) == 0)
      return PinTarget{};
    return PinTarget{
        static_cast<internal::ObjectRecord*>(header->record)->object};
  }
};

namespace internal {
namespace {

ObjectTable& ObjectTableOf(const Object& object) {
  return ObjectTable::Of(*Access::RecordOf(object));
}

absl::Status Pin(Object& self, const Object& other) {
  return ObjectTableOf(self).Pin(self, const_cast<Object&>(other));
}

bool Unpin(Object& self, PinTarget other) {
  return other.object != nullptr &&
         ObjectTableOf(self).Unpin(self, *other.object);
}

absl::Status SetFinalizer(
    Object& self, const std::optional<Function<void(Object&)>>& finalizer) {
  return ObjectTableOf(self).SetFinalizer(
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
  for (auto& [name, named] : root.declared.instance)
    named.method->is_builtin = true;
}

}  // namespace

absl::Status RegisterOwnClasses(RuntimeState& runtime) {
  return ChangeClasses(runtime, [&] {
    const auto nothing = [](lua_State*) {};
    std::unique_ptr<BoundClass> root = NewClass(runtime, kObjectSpec, "Object");
    AddLifetimeMethods(*root);
    absl::Status status = AddClass(std::move(root), nothing);
    if (!status.ok()) return status;
    return AddClass(NewClass(runtime, kFunctionSpec, "NativeFunction"),
                    nothing);
  });
}

}  // namespace internal
}  // namespace ahu
