// Internal. Where a script class was defined, which is what tells a reload from
// a second definition.

#ifndef AHU_BINDING_STATE_DEFINITION_SITE_H_
#define AHU_BINDING_STATE_DEFINITION_SITE_H_

#include <string>

#include "absl/status/statusor.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

class DefinitionSite {
 public:
  // That of the callable at `extender`. May run the collector. Needs four free
  // stack slots. [-0, +0, -]
  static absl::StatusOr<DefinitionSite> Of(lua_State* state, int extender);

  // Empty for an unnamed chunk.
  const std::string& file() const { return file_; }

  // However its path was spelled. Unnamed chunks all count as one file, since
  // their name is their text, which an edit changes.
  bool SameFile(const DefinitionSite& other) const { return IsIn(other.file_); }
  bool IsIn(const std::string& file) const;
  // Whether the value is a function written in that file. Needs a free stack
  // slot. [-0, +0, -]
  bool IsFileOf(lua_State* state, int index) const;
  // Whether both come from one run of a file.
  bool SameRun(const DefinitionSite& other) const;
  bool SameLines(const DefinitionSite& other) const {
    return extender_line_ == other.extender_line_ &&
           run_line_ == other.run_line_;
  }
  // Whether that run is in progress on `state`, and has not gone on to run
  // another file. Needs three free stack slots. [-0, +0, -]
  bool IsRunning(lua_State* state) const;

 private:
  std::string file_;
  int extender_line_ = 0;
  // The file's main function; or, if that had returned, its outermost one that
  // was running.
  WeakRef run_;
  int run_line_ = 0;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_DEFINITION_SITE_H_
