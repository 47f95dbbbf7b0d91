// Internal. Where a script class was defined, which is what tells a reload from
// a second definition.

#ifndef AHU_BINDING_ORIGIN_H_
#define AHU_BINDING_ORIGIN_H_

#include <string>

#include "absl/status/statusor.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

class Origin {
 public:
  // That of the function at `extender`. May run the collector. Needs four free
  // stack slots. [-0, +0, -]
  static absl::StatusOr<Origin> Of(lua_State* state, int extender);

  // However its path was spelled. Unnamed chunks all count as one file, since
  // their name is their text, which an edit changes.
  bool SameFile(const Origin& other) const;
  // Whether both come from one run of a file.
  bool SameRun(const Origin& other) const;
  bool SameLines(const Origin& other) const {
    return extender_line_ == other.extender_line_ &&
           run_line_ == other.run_line_;
  }
  // Whether that run is in progress on `state`. Needs three free stack slots.
  // [-0, +0, -]
  bool IsRunning(lua_State* state) const;

 private:
  std::string file_;
  int extender_line_ = 0;
  WeakRef run_;  // The file's main function, if that was running.
  int run_line_ = 0;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_ORIGIN_H_
