// Internal. A bound function's code has destructors, so it must not raise or
// yield. It returns an *outcome* in their place: a count of results, or one of
// these negative codes, which a frame with nothing to unwind then acts on.

#ifndef AHU_BINDING_SUPPORT_OUTCOME_CODES_H_
#define AHU_BINDING_SUPPORT_OUTCOME_CODES_H_

namespace ahu::internal {

inline constexpr int kRaise = -1;  // The error is on top of the stack.
inline constexpr int kOutOfMemory = -2;
inline constexpr int kOutOfStack = -3;
// A constructor's object, with a count of 1, is in its first Argument.
inline constexpr int kCreated = -4;
// There is one result, in the runtime's PendingResult.
inline constexpr int kPending = -5;
// The arguments are not for the fast path.
inline constexpr int kDeclined = -6;
inline constexpr int kYield = -7;  // Less the number of values.

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_OUTCOME_CODES_H_
