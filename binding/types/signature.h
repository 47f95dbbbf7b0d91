// Internal. Functions and classes as plain data, which templates fill in and
// compiled code acts on.

#ifndef AHU_BINDING_TYPES_SIGNATURE_H_
#define AHU_BINDING_TYPES_SIGNATURE_H_

#include <cstddef>
#include <cstdint>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"

struct lua_State;

namespace ahu::internal {

class ClassBuilder;
struct Callable;
struct ExternalOps;
struct Pointee;

using Thunk = int (*)(lua_State* state, const Callable& callable,
                      void* function, Argument* arguments);

// How to keep a C++ value whose type is not known.
struct StorageOps {
  std::size_t size;
  std::size_t alignment;
  void (*move)(void* from, void* to);  // Null: copy the bytes.
  void (*destroy)(void* address);      // Null: do nothing.
};

struct ParamInfo {
  const TypeInfo* type;
  // Null for scalars. Otherwise `read` constructs the argument at `address`.
  bool (*read)(Reader in, void* address) = nullptr;
  const StorageOps* storage = nullptr;
  // For a pointer or a reference that can refer to a copy made for the call.
  // Without a `read`, it does so only if a marker says that.
  const Pointee* pointee = nullptr;
  bool needs_default = false;  // No Lua value fits it.
  bool moves = false;          // It takes a value type away from the script.
};

// What such a parameter refers to.
struct Pointee {
  ParamInfo element;
  void (*construct)(void* address) = nullptr;  // Null with no T().
  // Moves the element out. Null if it is const.
  void (*write)(Writer& out, void* address) = nullptr;
  // Only for a boolean, a number or an enum, which the fast path can take. The
  // second gives a count of results or an outcome.
  void (*unpack)(const Argument& argument, void* address) = nullptr;
  int (*push)(lua_State* state, const Callable& callable,
              const void* address) = nullptr;
  std::size_t length = 0;  // Of a reference to an array.
  bool is_pointer = false;
  bool is_text = false;       // An array of it is a string.
  bool is_bytes = false;      // And that string may have zeros in it.
  bool needs_length = false;  // Such a pointer is hardly ever to just one.
};

enum class SelfKind : std::uint8_t { kNone, kConst, kMutable };

// A signature, shared by every function that has it. `params` leaves out self.
struct Shape {
  const TypeInfo* result;
  const ParamInfo* const* params;
  std::uint8_t param_count;
  SelfKind self;
};

// Where a data member is, if it is a number or a bool at a fixed offset.
struct FieldPlace {
  std::int32_t offset = 0;
  std::int32_t size = 0;  // 0 for any other member.
  bool is_field = false;  // It is a data member, of whatever type.
};

// A function that is being bound. The library moves it out of `function`.
struct FunctionSpec {
  Thunk thunk;
  const Shape* shape;
  void* function;
  const StorageOps* storage;
};

// A default argument that is being bound.
struct DefaultSpec {
  void* value;
  const StorageOps* storage;
  void (*write)(Writer& out, const void* value);
  const TypeInfo* type;
  bool is_plain_value;  // A trivially copyable value type.
};

// Everything about a C++ class that registering it needs.
struct ClassSpec {
  const ClassDescriptor* descriptor = nullptr;
  const ClassSpec* const* bases = nullptr;  // Null where none is to register.
  void (*bind)(ClassBuilder& builder) = nullptr;
  std::size_t size = 0;
  const ParamInfo* const_self = nullptr;
  const ParamInfo* mutable_self = nullptr;
  // Value types; null where the type cannot be moved, or copied.
  const StorageOps* storage = nullptr;
  void (*copy)(const void* from, void* to) = nullptr;
  // Replaces the value at `to`. Null too if copying the bytes does that.
  void (*move_over)(void* from, void* to) = nullptr;
  // Singletons. The object has a count of 1.
  Object* (*create)() = nullptr;
  const ExternalOps* external = nullptr;
  // One for each base; see Downcast.
  void* (*const* downcasts)(void* base) = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_SIGNATURE_H_
