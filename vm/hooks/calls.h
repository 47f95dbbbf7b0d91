// Internal. Calls of bound functions, with their arguments read straight off
// the stack. Each runs in the very frame that Lua would have made for it, so
// it can raise, yield, call back into Lua and show in a traceback.

#ifndef AHU_VM_HOOKS_CALLS_H_
#define AHU_VM_HOOKS_CALLS_H_

#include <math.h>
#include <string.h>

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/internals.h"

// The functions that read an argument return 0 to decline it.

AHU_INLINE int ahu_read_number(const TValue* value, double* number) {
  if (l_likely(ttisfloat(value))) {
    *number = (double)fltvalue(value);
  } else if (ttisinteger(value)) {
    *number = (double)ivalue(value);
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
  AhuInstanceRecord* state;
  int32_t offset;
  if (l_unlikely(descendant >= type->cast_count)) return 0;
  state = header->state;
  offset = type->casts[descendant].offset;
  if (l_unlikely(offset < 0)) return 0;
  if (l_unlikely(state->flags & parameter->as.instance.unusual)) {
    argument->extra.state =
        AhuRootOfView(header, parameter->as.instance.unusual);
    if (argument->extra.state == NULL) return 0;
  } else {
    argument->extra.state = state;
  }
  argument->value.address = (char*)state->instance + offset;
  return 1;
}

AHU_OUTLINE int ahu_has_no_zero(const TString* text) {
  return strlen(getstr(text)) == tsslen(text);
}

AHU_INLINE int ahu_read_argument(const AhuParameter* parameter,
                                 const TValue* value, AhuArgument* argument) {
  const int kind = parameter->kind;
  if (l_likely(kind == kAhuTakesInstance)) {
    const AhuUserdataHeader* header =
        l_likely(ttisfulluserdata(value)) ? ahu_header_of(uvalue(value)) : NULL;
    return header != NULL && ahu_read_instance(parameter, header, argument);
  }
  argument->extra.size = 1;
  if (l_likely(kind == kAhuTakesNumber)) {
    return ahu_read_number(value, &argument->value.number) &&
           fabs(argument->value.number) <= parameter->as.limit;
  }
  if (l_likely(kind == kAhuTakesInteger)) {
    if (l_unlikely(!ttisinteger(value))) return 0;
    argument->value.integer = ivalue(value);
    return argument->value.integer >= parameter->as.range.min &&
           argument->value.integer <= parameter->as.range.max;
  }
  if (ttisstring(value)) {
    argument->value.text = getstr(tsvalue(value));
    argument->extra.size = tsslen(tsvalue(value));
    return kind == kAhuTakesString ||
           (kind == kAhuTakesCString && ahu_has_no_zero(tsvalue(value)));
  }
  if (kind == kAhuTakesBoolean) {
    argument->value.boolean = (unsigned char)ttistrue(value);
    return ttisboolean(value);
  }
  return kind == kAhuTakesSingleton &&
         ahu_read_instance(parameter, parameter->as.instance.singleton,
                           argument);
}

// For an argument that was passed, but is not plainly what `parameter` takes.
AHU_OUTLINE int ahu_read_unusual(lua_State* L, AhuFunction* function,
                                 const AhuParameter* parameter,
                                 AhuArgument* argument) {
  const TValue* value = s2v(AHU_STACK(L->ci->func) + parameter->index);
  if (ttisnil(value) && parameter->if_nil != NULL) {
    *argument = *parameter->if_nil;
    return 1;
  }
  return function->read(L, function, (int)(parameter - function->parameters),
                        argument);
}

// Reads the arguments above `func`, whose frame is the current one.
AHU_INLINE int ahu_read_arguments(lua_State* L, StkId func,
                                  AhuFunction* function,
                                  AhuArgument* argument) {
  const int count = (int)(AHU_STACK(L->top) - func) - 1;
  const AhuParameter* parameter = function->parameters;
  int left = function->parameter_count;
  if (l_unlikely(count > function->most_arguments)) return 0;
  for (; left != 0; --left, ++parameter, ++argument) {
    if (l_unlikely(parameter->index > count)) {
      if (parameter->if_missing == NULL) return 0;
      *argument = *parameter->if_missing;
    } else if (l_unlikely(!ahu_read_argument(
                   parameter, s2v(func + parameter->index), argument)) &&
               !ahu_read_unusual(L, function, parameter, argument)) {
      return 0;
    }
  }
  return 1;
}

// See AhuVmPath::read_arguments and AhuVmPath::argument_kinds.

static int ahu_read_current(lua_State* L, AhuFunction* function,
                            AhuArgument* arguments) {
  return ahu_read_arguments(L, AHU_STACK(L->ci->func), function, arguments);
}

static uint64_t ahu_argument_kinds(lua_State* L, int count) {
  static const unsigned char by_type[LUA_NUMTYPES] = {
      kAhuIsNil,   kAhuIsBoolean, kAhuIsOther,    kAhuIsFloat, kAhuIsString,
      kAhuIsOther, kAhuIsOther,   kAhuIsUserdata, kAhuIsOther};
  StkId at = AHU_STACK(L->ci->func) + 1;
  uint64_t kinds = 0;
  for (; count != 0 && at != AHU_STACK(L->top); --count, ++at) {
    kinds <<= 8U;
    kinds |= ttisinteger(s2v(at)) ? (unsigned char)kAhuIsInteger
                                  : by_type[ttype(s2v(at))];
  }
  for (; count != 0; --count) kinds = kinds << 8U | kAhuIsNone;
  return kinds;
}

// The body of the closure at `func`, whose frame is the current one.
AHU_INLINE int ahu_run(lua_State* L, StkId func, AhuFunction* function,
                       AhuInstanceRecord* owner) {
  AhuArgument arguments[AHU_MAX_PARAMETERS];
  if (l_unlikely(!ahu_read_arguments(L, func, function, arguments))) {
    return ahu_decline(L);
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
    if (frame->nresults == count) {
      StkId to = func;
      StkId from = AHU_STACK(L->top) - count;
      for (; count != 0; --count, ++to, ++from) setobjs2s(L, to, from);
      AHU_STACK(L->top) = to;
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
                 !ahu_call_is_unseen(L, AHU_STACK(L->top), 0))) {
    return 0;
  }
  if (function == ahu_call) {
    ahu_call_member_in(L, ci->next, func, wanted);
  } else {
    ahu_call_owned_in(L, ci->next, func, wanted);
  }
  return 1;
}

// Calls a getter or a setter, whose `arguments` have been read, in the frame
// that its `metamethod` would have had. `value` is null for a getter. Returns
// the count of results, and leaves the frame current and the C call counted.
// The caller has found that a frame is free, and the metamethod unseen.
AHU_INLINE int ahu_run_accessor(lua_State* L, AhuFunction* accessor,
                                AhuArgument* arguments,
                                const TValue* metamethod, const TValue* self,
                                const TValue* key, const TValue* value) {
  const CallInfo* ci = L->ci;
  const StkId func = AHU_STACK(ci->top);
  setclCvalue(L, s2v(func), clCvalue(metamethod));
  setobj2s(L, func + 1, self);
  setsvalue2s(L, func + 2, tsvalue(key));
  if (value != NULL) setobj2s(L, func + 3, value);
  AHU_STACK(L->top) = func + (value != NULL ? 4 : 3);
  ++L->nCcalls;
  ahu_enter(L, ci->next, func, value == NULL);
  return accessor->invoke(L, accessor, arguments, NULL);
}

// Runs a getter, and puts its result in register A of the current instruction.
// `self_read` is its one argument, if it has one.
AHU_INLINE void ahu_get(lua_State* L, AhuFunction* getter,
                        AhuArgument* self_read, const TValue* metamethod,
                        const TValue* self, const TValue* key) {
  const int count =
      ahu_run_accessor(L, getter, self_read, metamethod, self, key, NULL);
  CallInfo* const ci = L->ci->previous;
  lua_lock(L);
  if (l_likely(count == 1 && L->hookmask == 0)) {
    L->ci = ci;
  } else {
    luaD_poscall(L, L->ci, count);
  }
  --L->nCcalls;
  setobjs2s(L, AHU_STACK(ci->func) + 1 + GETARG_A(ci->u.l.savedpc[-1]),
            AHU_STACK(L->top) - 1);
  AHU_STACK(L->top) = AHU_STACK(ci->top);
}

AHU_INLINE void ahu_set(lua_State* L, AhuFunction* setter,
                        AhuArgument* arguments, const TValue* metamethod,
                        const TValue* self, const TValue* key,
                        const TValue* value) {
  const int count =
      ahu_run_accessor(L, setter, arguments, metamethod, self, key, value);
  ahu_leave(L, L->ci, count);
  --L->nCcalls;
}

#endif  // AHU_VM_HOOKS_CALLS_H_
