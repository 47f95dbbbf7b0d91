// Internal. The owner of a C++ function that is a Lua value of its own, not a
// member of a class.

#ifndef AHU_BINDING_STATE_FUNCTION_OBJECT_H_
#define AHU_BINDING_STATE_FUNCTION_OBJECT_H_

#include <memory>
#include <utility>

#include "ahu/binding/state/callable.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// Its closure has its userdata as upvalue 2, so it is collected, rescued and
// shut down as any other object is. Upvalue 1 is an AhuOwnedFunction, which
// saves each call the way through the object. Scripts see neither.
class FunctionObject final : public Object {
  AHU_ABSTRACT(FunctionObject, Object);

 public:
  explicit FunctionObject(std::shared_ptr<Callable> callable)
      : callable_(std::move(callable)) {}

  // The function behind the value at `index`, if it is one of these in
  // `runtime`. Needs one free stack slot. [-0, +0, -]
  static const FunctionObject* At(const RuntimeState& runtime, lua_State* state,
                                  int index);

  // Pushes a closure for it. The caller holds it. [-0, +1, m]
  void Push(lua_State* state) const;

  const std::shared_ptr<Callable>& callable() const { return callable_; }
  bool has_destructor() const;

 private:
  std::shared_ptr<Callable> callable_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_FUNCTION_OBJECT_H_
