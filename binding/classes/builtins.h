// Internal. The members that Ahu gives every class and instance.

#ifndef AHU_BINDING_CLASSES_BUILTINS_H_
#define AHU_BINDING_CLASSES_BUILTINS_H_

#include <memory>
#include <string_view>

#include "ahu/binding/state/bound_class.h"

namespace ahu::internal {

std::shared_ptr<MemberInfo> NewMember(BoundClass& owner, MemberKind kind,
                                      std::string_view name);

// Declares `function` in `members`, unless the user has a method of that name.
void AddBuiltin(BoundClass& owner, MemberMap& members, std::string_view name,
                lua_CFunction function);

// Declares what the class's kind gives it, once its own members are declared.
void AddBuiltins(BoundClass& type);
// obj:destroy() and __close.
void AddDestroy(BoundClass& type);
// Ahu's own __pairs.
void AddPairs(BoundClass& type);

// Metamethods, each closed over its class.
int InstanceToString(lua_State* state);
int InstancesEqual(lua_State* state);
int CallClass(lua_State* state);
int ClassToString(lua_State* state);

// Pushes the instance of a singleton class, and makes it if need be.
// [-0, +(0|1), e]
bool PushSingleton(lua_State* state, const BoundClass& owner);

// Calls upvalue 2 with the class's singleton before the arguments.
int CallOnSingleton(lua_State* state);

// The header of the live `type` at stack index 1. Otherwise raises, naming
// `function`. [-0, +0, v]
UserdataHeader& CheckSelf(lua_State* state, const BoundClass& type,
                          std::string_view function);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_BUILTINS_H_
