// Internal. One statement of who owns what a function returns or takes.

#ifndef AHU_BINDING_TYPES_POLICY_H_
#define AHU_BINDING_TYPES_POLICY_H_

#include <cstddef>
#include <cstdint>

namespace ahu::internal {

struct Policy {
  // See ahu::Policies.
  enum class Kind : std::uint8_t {
    kReturnsPart,
    kReturnsSibling,
    kReturnsStatic,
    kReturnsOwned,
    kAdopts,
    kEnds,
    kEndsParts,
    kKeeps,
    kKeepsLast,
    kReleases,
    kResultKeeps,
  };

  bool is_for_result() const { return kind <= Kind::kReturnsOwned; }
  bool names_argument() const {
    return kind != Kind::kReturnsStatic && kind != Kind::kReturnsOwned;
  }
  // Whether it makes or breaks a relation between self and its argument.
  bool involves_self() const {
    return kind == Kind::kAdopts ||
           (kind >= Kind::kKeeps && kind <= Kind::kReleases);
  }

  Kind kind;
  int argument = 0;          // As the binding counts them.
  std::size_t position = 0;  // Among the parameters, once it has been checked.
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_POLICY_H_
