// Internal. What the arguments of a call into Lua lend it, or give it.

#ifndef AHU_BINDING_TO_LUA_LENDING_H_
#define AHU_BINDING_TO_LUA_LENDING_H_

#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/external_traits.h"
#include "ahu/binding/types/type_info.h"

namespace ahu::internal {

// Whether writing the type may show something in place for one call.
constexpr bool MayBeBorrowed(const TypeInfo& type) {
  if (type.kind == TypeKind::kNamed) return true;  // It may write anything.
  if (type.kind == TypeKind::kFunction) return false;
  if (type.kind == TypeKind::kInstance) {
    return type.descriptor->kind == ClassKind::kExternal ||
           (type.descriptor->kind == ClassKind::kValue && type.unowned);
  }
  for (int part = 0; part < type.part_count; ++part) {
    if (MayBeBorrowed(*type.parts[part])) return true;
  }
  return false;
}

// Writes a call's arguments, and ends what they have lent when it goes.
template <class Write>
struct Lending {
  void operator()(Writer& out) const {
    loans.TakeFrom(out);
    write(out);
  }

  Write write;
  mutable Loans loans = {};
};

// For an argument that was passed or declared as an A.
template <class A, class T>
decltype(auto) MoveIfTransfers(T& argument) {
  if constexpr (!std::is_lvalue_reference_v<A> && Transfers<T>) {
    return std::move(argument);
  } else {
    return argument;
  }
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_LENDING_H_
