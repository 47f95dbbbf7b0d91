// Internal. A bound C++ function, with its signature as data.

#ifndef AHU_BINDING_STATE_CALLABLE_H_
#define AHU_BINDING_STATE_CALLABLE_H_

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "ahu/binding/state/kind_filter.h"
#include "ahu/binding/state/overload_memo.h"
#include "ahu/binding/types/policy.h"
#include "ahu/binding/types/signature.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/objects/class_registry.h"
#include "ahu/refs/lua.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

class RuntimeState;
class PolicyCall;
struct BoundClass;

// Decides where the arguments are on the stack, and how errors name them.
enum class Role : std::uint8_t {
  kFunction,  // Free, static, or in an event's table.
  kMethod,
  kConstructor,
  kGetter,
  kSetter,
  kOperator,
};

// Where an argument comes from.
enum class Source : std::uint8_t {
  kScript,
  kNew,     // An out parameter.
  kCount,   // The length of an array.
  kCaller,  // The calling coroutine.
  kDefault,
};

// How many elements a pointer is to.
enum class Extent : std::uint8_t { kOne, kFixed, kCounted, kBuffer };

struct Parameter {
  static constexpr int kNotPassed = -1;

  // Whether its value after the call is a further result.
  bool is_result() const {
    return pointee != nullptr && pointee->write != nullptr;
  }
  // Whether it starts as T() if the script leaves it out.
  bool may_be_omitted() const {
    return is_result() && extent == Extent::kOne &&
           pointee->construct != nullptr;
  }
  // Whether the fast path can read it, as one scalar or as nothing.
  bool is_scalar() const {
    return extent == Extent::kOne && source != Source::kCount &&
           (pointee == nullptr ? info->read == nullptr
                               : pointee->unpack != nullptr);
  }

  // For an instance or enum. Until its class is registered, one that nothing
  // casts to.
  const ClassInfo* bound = nullptr;
  // The InstanceRecord flags that send a call down the general path.
  std::uint64_t unusual = 0;
  // On the stack; 0 for a singleton's own instance, or else kNotPassed.
  int index = 0;
  const BoundClass* singleton = nullptr;
  TypeInfo type;
  const ParamInfo* info = nullptr;
  // Null unless C++ gets the address of a copy, which `info` then describes.
  const Pointee* pointee = nullptr;
  Source source = Source::kScript;
  Extent extent = Extent::kOne;
  // For kFixed, the length. Otherwise the position of the parameter that has
  // it.
  std::size_t length = 0;
  // What a scalar is if the script leaves it out, and if it passes nil, as far
  // as that is the same for every call and is known yet.
  std::optional<Argument> if_missing = {};
  std::optional<Argument> if_nil = {};
  std::shared_ptr<const std::string> default_text =
      {};  // They may point to it.
};

// A parameter, in a set of them. All from the 64th on share a bit.
constexpr std::uint64_t BitOf(std::size_t position) {
  return std::uint64_t{1} << std::min<std::size_t>(position, 63);
}

struct DefaultValue {
  std::shared_ptr<void> value;
  void (*write)(Writer& out, const void* value);
  const TypeInfo* type;
  bool is_plain_value;
};

// Copies share the C++ function.
struct Callable : AhuFunction {
  Callable() : AhuFunction() {}
  // Converts the arguments, calls, and returns a count of results or an
  // outcome, which may be kDeclined. Only a constructor's may raise, and then
  // with nothing to unwind.
  int (*run)(lua_State* state, Callable& callable) = nullptr;
  // The C function of its closure, if a FunctionObject holds it.
  lua_CFunction enter_function_object = nullptr;
  bool suits_vm_path = false;
  Thunk thunk = nullptr;
  void* function = nullptr;
  std::vector<Parameter> params;  // Self first, if there is one.
  RuntimeState* runtime = nullptr;
  // Sets of scalar parameters, by BitOf(): the instances, the Ptrs among them,
  // and those that C++ gets a pointer or a reference to a copy of.
  std::uint64_t instances = 0;
  std::uint64_t retained = 0;
  std::uint64_t copied = 0;
  // Two more: those that the general path can read as the fast path does, and
  // those of any kind that it must destruct.
  std::uint64_t readable_fast = 0;
  std::uint64_t destructed = 0;
  // Takes the holds on an instance that is nil, or a default.
  InstanceRecord no_record;

  Role role = Role::kFunction;
  bool has_self = false;
  bool is_field = false;        // It only reads or writes a data member.
  bool is_dynamic = false;      // It is an accessor of DynamicProperties().
  bool has_destructor = false;  // Whether `function` has one.
  BoundClass* owner = nullptr;
  BoundClass* singleton = nullptr;  // Where self comes from, if not the stack.
  std::string name;                 // For messages: "Node:add".
  bool takes_event_owner = false;   // As its first argument.
  std::uint64_t name_hash = 0;      // Of a method's own name.
  std::uint64_t name_bit = 0;       // Its NameBit(), once it is prepared.
  // What the script gets: the function's own result, and any further ones.
  const TypeInfo* result = nullptr;
  const TypeInfo* own_result = nullptr;
  std::shared_ptr<const TypeInfo>
      all_results;  // Owns `result`, if they differ.
  bool has_further_results = false;
  bool moves_values = false;
  // Whether reading an argument, rather than the call, takes an instance from
  // Lua, as it does for a list of unique_ptrs.
  bool takes_in_reading = false;
  bool keeps_all_bits = false;
  std::vector<DefaultValue> defaults;  // For the last parameters.
  // Null if there are none. A KeepsLast is known by its address.
  std::shared_ptr<const std::vector<Policy>> policies;
  PolicyCall* policy_call = nullptr;  // The innermost that is running.
  // For an indexed accessor: gives the bound on its second parameter.
  std::shared_ptr<Callable> size;
  // If not empty, this one only chooses among them.
  std::vector<std::shared_ptr<Callable>> overloads;
  std::vector<KindFilter> filters;     // One for each overload.
  int filter_width = 0;                // The arguments that they look at.
  std::shared_ptr<OverloadMemo> memo;  // Null until it is needed.

  std::string doc;
  std::vector<std::string> param_names;  // Leaving out self.
  std::shared_ptr<void> storage;         // Owns `function`.

  // The default for params[position], or null.
  const DefaultValue* DefaultFor(std::size_t position) const {
    const std::size_t first = params.size() - defaults.size();
    return position < first ? nullptr : &defaults[position - first];
  }
  // Whether params[position] is an in-out pointer or an array, whose default is
  // null.
  bool MayBeNull(std::size_t position) const {
    const Parameter& param = params[position];
    const DefaultValue* value = DefaultFor(position);
    const bool is_pointer = param.pointee != nullptr
                                ? param.pointee->is_pointer
                                : param.extent == Extent::kCounted;
    return is_pointer && param.source != Source::kNew && value != nullptr &&
           value->type->name == "nil";
  }
  // Whether scripts would take its result for a part of the object.
  bool is_getter() const { return role == Role::kGetter || size != nullptr; }
  // The stack index of the last value that it takes.
  int last_index() const {
    if (is_variadic()) return std::numeric_limits<int>::max();
    for (auto param = params.rbegin(); param != params.rend(); ++param) {
      if (param->source == Source::kScript) return param->index;
    }
    return 0;
  }
  bool is_variadic() const {
    return !params.empty() && params.back().type.kind == TypeKind::kVarargs;
  }
};

inline void MoveValue(const StorageOps& ops, void* from, void* to) {
  if (ops.move == nullptr) {
    std::memcpy(to, from, ops.size);
  } else {
    ops.move(from, to);
  }
}

// Puts a C++ value on the heap, where `construct` builds it.
std::shared_ptr<void> Keep(const StorageOps& ops,
                           absl::FunctionRef<void(void*)> construct);

// Takes the function out of `spec`. `self` is null unless it has one.
std::shared_ptr<Callable> NewCallable(Role role, const FunctionSpec& spec,
                                      const ParamInfo* self);
absl::Status SetDefaults(Callable& callable,
                         std::initializer_list<DefaultSpec> values);
absl::Status SetDoc(Callable& callable, std::string_view text,
                    std::initializer_list<std::string_view> parameters);

// A copy that takes its self from `singleton`, for use on the class table.
std::shared_ptr<Callable> BindToSingleton(const Callable& callable,
                                          BoundClass& singleton);

// Whether no call could tell the two apart.
bool SameParameters(const Callable& a, const Callable& b);

// The overloads of a callable, or just itself.
std::vector<std::shared_ptr<Callable>> OverloadsOf(
    const std::shared_ptr<Callable>& callable);
// A callable that chooses among `overloads`, or the only one.
std::shared_ptr<Callable> Combine(
    std::vector<std::shared_ptr<Callable>> overloads);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_CALLABLE_H_
