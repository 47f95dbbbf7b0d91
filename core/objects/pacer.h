// Internal. Tells Lua's collector about the cost it cannot see.

#ifndef AHU_CORE_OBJECTS_PACER_H_
#define AHU_CORE_OBJECTS_PACER_H_

#include <cstdint>

struct lua_State;

namespace ahu::internal {

// Lua paces its collector by the bytes it allocates. A finalized userdata takes
// two cycles to free and stands for C++ memory besides, so left alone, a loop
// that creates objects outruns the collector without bound.
class Pacer {
 public:
  // Charges for one finalized userdata. Runs the collector when enough is owed,
  // unless the host has stopped it. [-0, +0, -]
  void Charge(lua_State* state) {
    debt_ += kBytesPerObject;
    if (debt_ >= kBytesPerPayment) Pay(state);
  }

  // Records a change in the memory that bound objects hold outside Lua. Growth
  // is paid for by the next Charge().
  void AddExternal(std::int64_t kilobytes);

 private:
  static constexpr std::int64_t kBytesPerObject = 128;
  static constexpr std::int64_t kBytesPerPayment = 16 << 10;

  void Pay(lua_State* state);

  std::int64_t debt_ = 0;
  std::int64_t external_kilobytes_ = 0;
  std::int64_t external_baseline_ = 0;  // The least since a full collection.
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_PACER_H_
