// Internal. Copying out of a container that is shown in place.

#ifndef AHU_BINDING_CONVERT_CONTAINER_COPY_H_
#define AHU_BINDING_CONVERT_CONTAINER_COPY_H_

#include "absl/functional/function_ref.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Calls `push` with the address of the container, whose view is at stack index
// 1, and returns its outcome. It runs as the field's getter would: under that
// one's policies, and with the field's owner inserted at index 1.
int RunAsGetter(lua_State* state, MovingView& view,
                absl::FunctionRef<int(void* container)> push);

// The outcome for a container that cannot be located.
int FailAsGone(lua_State* state, const MovingView& view);

// Pushes a table with a copy of the elements of the container at stack index 1.
// It may rearrange the stack beneath that. [-0, +n, v]
void PushTableCopy(lua_State* state, MovingView& view);

// Lets a live container be read as a table. While it lasts, it has a copy of
// the container on the stack. One ReadScope copies each container once.
class TableCopy {
 public:
  explicit TableCopy(Reader in) : in_(in) {
    if (in.type() == LUA_TUSERDATA) [[unlikely]]
      Push();
  }
  TableCopy(const TableCopy&) = delete;
  TableCopy& operator=(const TableCopy&) = delete;
  ~TableCopy() {
    if (ok()) Pop();
  }

  // Whether the value is a live container.
  bool is_needed() const { return is_needed_; }
  // If it is needed and not ok(), the scope has a failure.
  bool ok() const { return index_ != 0; }
  Reader reader() const;

 private:
  void Push();
  void Pop() const;

  Reader in_;
  bool is_needed_ = false;
  int index_ = 0;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_CONTAINER_COPY_H_
