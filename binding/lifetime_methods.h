// Internal. obj:pin(), obj:unpin() and obj:setFinalizer().

#ifndef AHU_BINDING_LIFETIME_METHODS_H_
#define AHU_BINDING_LIFETIME_METHODS_H_

namespace ahu::internal {

struct BoundClass;

// Declares them in the class of Object.
void AddLifetimeMethods(BoundClass& root);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIFETIME_METHODS_H_
