// Internal. Calls of bound functions, with their arguments read straight off
// the stack. Each runs in the very frame that Lua would have made for it, so
// it can raise, yield, call back into Lua and show in a traceback.

#ifndef AHU_VM_CALLS_H_
#define AHU_VM_CALLS_H_

#include <math.h>

#include "ahu/vm/bridge.h"
#include "ahu/vm/internals.h"

// The functions that read an argument return 0 to decline it.

AHU_INLINE int ahu_read_number(const TValue* value, double* number) {
  if (ttisfloat(value)) {
    *number = (double)fltvalue(value);
  } else if (ttisinteger(value)) {
    *number = (double)(lua_Number)ivalue(value);
  } else {
    return 0;
  }
  return 1;
}

AHU_INLINE int ahu_read_instance(const AhuParameter* parameter,
                                 const AhuUserdataHeader* header,
                                 AhuArgument* argument) {
  const AhuAncestor* type = parameter->as.instance.type;
  const uint64_t descendant = header->class_tag - type->class_tag;
  int32_t offset;
  if (l_unlikely(descendant >= type->cast_count)) return 0;
  offset = type->casts[descendant].offset;
  if (l_unlikely(offset < 0 ||
                 (header->state->flags & parameter->as.instance.unusual))) {
    return 0;
  }
  argument->extra.state = header->state;
  argument->value.address = (char*)header->state->instance + offset;
  return 1;
}

AHU_INLINE int ahu_read_argument(const AhuParameter* parameter,
                                 const TValue* value, AhuArgument* argument) {
  const int kind = parameter->kind;
  if (kind == kAhuTakesNumber) {
    return ahu_read_number(value, &argument->value.number) &&
           fabs(argument->value.number) <= parameter->as.limit;
  }
  if (kind == kAhuTakesInteger) {
    if (l_unlikely(!ttisinteger(value))) return 0;
    argument->value.integer = ivalue(value);
    return argument->value.integer >= parameter->as.range.min &&
           argument->value.integer <= parameter->as.range.max;
  }
  if (kind == kAhuTakesInstance) {
    const AhuUserdataHeader* header =
        ttisfulluserdata(value) ? ahu_header_of(uvalue(value)) : NULL;
    return header != NULL && ahu_read_instance(parameter, header, argument);
  }
  if (kind == kAhuTakesSingleton) {
    return ahu_read_instance(parameter, parameter->as.instance.singleton,
                             argument);
  }
  if (kind == kAhuTakesBoolean) {
    argument->value.boolean = (unsigned char)ttistrue(value);
    return ttisboolean(value);
  }
  if (kind != kAhuTakesString || !ttisstring(value)) return 0;
  argument->value.text = getstr(tsvalue(value));
  argument->extra.size = tsslen(tsvalue(value));
  return 1;
}

// The body of the closure at `func`, whose frame is the current one.
AHU_INLINE int ahu_run(lua_State* L, StkId func, AhuFunction* function,
                       AhuInstanceState* owner) {
  AhuArgument arguments[AHU_MAX_PARAMETERS];
  AhuArgument* argument = arguments;
  const AhuParameter* parameter = function->parameters;
  const AhuParameter* end = parameter + function->parameter_count;
  if (l_unlikely(AHU_STACK(L->top) != func + 1 + function->stack_size)) {
    return ahu_decline(L);
  }
  for (; parameter != end; ++parameter, ++argument) {
    if (l_unlikely(!ahu_read_argument(parameter, s2v(func + parameter->index),
                                      argument))) {
      return ahu_decline(L);
    }
  }
  return function->invoke(L, function, arguments, owner);
}

AHU_INLINE int ahu_run_member(lua_State* L, StkId func) {
  const TValue* data = &clCvalue(s2v(func))->upvalue[0];
  if (l_unlikely(!ttislightuserdata(data))) return ahu_decline(L);
  return ahu_run(L, func, (AhuFunction*)pvalue(data), NULL);
}

AHU_INLINE int ahu_run_owned(lua_State* L, StkId func) {
  const TValue* data = &clCvalue(s2v(func))->upvalue[0];
  const AhuOwnedFunction* owned;
  if (l_unlikely(!ttisfulluserdata(data))) return ahu_decline(L);
  owned = (const AhuOwnedFunction*)(void*)getudatamem(uvalue(data));
  if (l_unlikely(owned->owner->state->flags & AHU_STATE_DEAD)) {
    return ahu_decline(L);
  }
  return ahu_run(L, func, owned->function, owned->owner->state);
}

// The C functions of the closures, for every call that Lua makes by itself: a
// tail call, a metamethod, pcall() and so on.
static int ahu_call(lua_State* L) {
  return ahu_run_member(L, AHU_STACK(L->ci->func));
}
static int ahu_call_owned(lua_State* L) {
  return ahu_run_owned(L, AHU_STACK(L->ci->func));
}

// Makes `frame` the current one, for the C function at `func`.
AHU_INLINE void ahu_enter(lua_State* L, CallInfo* frame, StkId func,
                          int wanted) {
  AHU_STACK(frame->func) = func;
  AHU_STACK(frame->top) = AHU_STACK(L->top) + LUA_MINSTACK;
  frame->nresults = (short)wanted;
  frame->callstatus = CIST_C;
  L->ci = frame;
  lua_unlock(L);
}

// Leaves it, given the number of results on top of the stack. The function may
// have moved the stack, or set a hook.
AHU_INLINE void ahu_leave(lua_State* L, CallInfo* frame, int count) {
  const StkId func = AHU_STACK(frame->func);
  lua_lock(L);
  if (l_likely(L->hookmask == 0)) {
    if (frame->nresults == 0) {
      AHU_STACK(L->top) = func;
      L->ci = frame->previous;
      return;
    }
    if (frame->nresults == 1 && count == 1) {
      setobjs2s(L, func, AHU_STACK(L->top) - 1);
      AHU_STACK(L->top) = func + 1;
      L->ci = frame->previous;
      return;
    }
  }
  luaD_poscall(L, frame, count);
}

AHU_OUTLINE void ahu_call_member_in(lua_State* L, CallInfo* frame, StkId func,
                                    int wanted) {
  ahu_enter(L, frame, func, wanted);
  ahu_leave(L, frame, ahu_run_member(L, func));
}

AHU_OUTLINE void ahu_call_owned_in(lua_State* L, CallInfo* frame, StkId func,
                                   int wanted) {
  ahu_enter(L, frame, func, wanted);
  ahu_leave(L, frame, ahu_run_owned(L, func));
}

// Makes the whole call of the C closure at `func`, from the Lua function `ci`.
// Returns 0 to decline.
AHU_INLINE int ahu_try_call(lua_State* L, CallInfo* ci, StkId func,
                            int wanted) {
  const lua_CFunction function = clCvalue(s2v(func))->f;
  if (function != ahu_call && function != ahu_call_owned) return 0;
  if (l_unlikely(ci->next == NULL ||
                 !ahu_call_is_unseen(L, AHU_STACK(L->top)))) {
    return 0;
  }
  if (function == ahu_call) {
    ahu_call_member_in(L, ci->next, func, wanted);
  } else {
    ahu_call_owned_in(L, ci->next, func, wanted);
  }
  return 1;
}

// Calls a getter or a setter in the frame that its `metamethod` would have had.
// `value` is null for a getter, whose result goes to `result`. The caller has
// saved its pc, and found the metamethod to be unseen. Returns 0 to decline.
AHU_INLINE int ahu_try_accessor(lua_State* L, AhuFunction* accessor,
                                const TValue* metamethod, const TValue* self,
                                const TValue* key, const TValue* value,
                                StkId result) {
  CallInfo* const ci = L->ci;
  CallInfo* const frame = ci->next;
  const StkId func = AHU_STACK(ci->top);
  const ptrdiff_t below = value == NULL ? (char*)func - (char*)result : 0;
  AhuArgument arguments[2];
  int count;
  // Self comes first, if there is one, and then a setter's value.
  if (l_unlikely(frame == NULL) ||
      (accessor->parameter_count > 0 &&
       !ahu_read_argument(&accessor->parameters[0], self, &arguments[0])) ||
      (value != NULL &&
       !ahu_read_argument(&accessor->parameters[1], value, &arguments[1]))) {
    return 0;
  }
  setobj2s(L, func, metamethod);
  setobj2s(L, func + 1, self);
  setobj2s(L, func + 2, key);
  if (value != NULL) setobj2s(L, func + 3, value);
  AHU_STACK(L->top) = func + (value != NULL ? 4 : 3);
  ++L->nCcalls;
  ahu_enter(L, frame, func, value == NULL);
  count = accessor->invoke(L, accessor, arguments, NULL);
  ahu_leave(L, frame, count);
  --L->nCcalls;
  if (value == NULL) {
    const StkId top = --AHU_STACK(L->top);
    setobjs2s(L, (StkId)(void*)((char*)top - below), top);
  }
  return 1;
}

#endif  // AHU_VM_CALLS_H_
