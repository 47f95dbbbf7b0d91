// Internal. Takes down what a Bind() function declares. It never touches Lua.

#ifndef AHU_BINDING_CLASSES_BUILDER_H_
#define AHU_BINDING_CLASSES_BUILDER_H_

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "ahu/binding/class_builder.h"
#include "ahu/binding/from_lua/thunk.h"
#include "ahu/binding/types/marker.h"
#include "ahu/binding/types/owner.h"
#include "ahu/binding/types/policy.h"
#include "ahu/core/class_descriptor.h"

namespace ahu::internal {

struct BoundClass;
struct MemberInfo;
enum class MemberKind : std::uint8_t;
enum class Role : std::uint8_t;

// A spec's `thunk` is null where there is no such function.
class ClassBuilder {
 public:
  explicit ClassBuilder(BoundClass& type) : type_(type) {}

  void AddConstructor(Thunk thunk, const Shape* shape);
  bool has_constructor() const;
  void AddMethod(std::string_view name, const FunctionSpec& spec);
  void AddStaticMethod(std::string_view name, const FunctionSpec& spec);
  void AddRaw(bool is_static, std::string_view name, lua_CFunction function);
  void AddProperty(bool is_static, std::string_view name,
                   const FunctionSpec& getter, const FunctionSpec& setter,
                   FieldPlace place = {});
  void AddConstant(std::string_view name, const FunctionSpec& getter);
  void AddEnumValue(std::string_view name, std::int64_t value);
  void AddEvent(bool is_static, std::string_view name, const FunctionSpec& add,
                const FunctionSpec& remove, const FunctionSpec& fire);
  void AddOperator(Op op, const FunctionSpec& spec);
  void AddRawOperator(Op op, lua_CFunction function);
  // With no name, it is the class's indexer.
  void AddIndexed(std::string_view name, const FunctionSpec& size,
                  const FunctionSpec& getter, const FunctionSpec& setter);
  void AddDynamic(const FunctionSpec& getter, const FunctionSpec& setter);
  void SetDefaults(std::initializer_list<DefaultSpec> values);
  void SetDoc(std::string_view text,
              std::initializer_list<std::string_view> parameters);
  // The setter that KeepsLast() would give the field just declared.
  void OfferSetter(const FunctionSpec& setter);
  void AddMarker(Marker marker);
  void AddPolicy(Policy policy);
  void SetOpen();
  void SetDestroyable();
  void SetHolder(HoldNew hold_new);

  // The first mistake in the declarations.
  const absl::Status& status() const { return status_; }

 private:
  std::shared_ptr<Callable> MakeCallable(Role role, std::string_view name,
                                         const FunctionSpec& spec);
  MemberInfo* Declare(bool is_static, MemberKind kind, std::string_view name);
  MemberInfo& DeclareOperator(std::string_view name);
  void AddOverload(MemberInfo* member, std::shared_ptr<Callable> callable);
  void SetRaw(MemberInfo* member, lua_CFunction function);
  void Fail(const std::string& problem);

  BoundClass& type_;
  absl::Status status_;
  // What Doc(), Defaults(), markers and policies apply to.
  MemberInfo* last_member_ = nullptr;
  Callable* last_callable_ = nullptr;
  std::shared_ptr<Callable> offered_setter_;
  Callable* indexed_setter_ = nullptr;  // Beside the getter in last_callable_.
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_BUILDER_H_
