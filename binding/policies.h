// Saying who owns what a function returns or takes.
//
//   c.Method("createBody", &World::CreateBody).ReturnsPart()
//       .Method("destroyBody", &World::DestroyBody).Ends(1)
//       .Method("setListener", &World::SetListener).KeepsLast();

#ifndef AHU_BINDING_POLICIES_H_
#define AHU_BINDING_POLICIES_H_

#include "ahu/binding/types/policy.h"

namespace ahu {

// The policies of Class<T> and NativeFunction. Each describes the function,
// constructor or property that it follows, and several can follow one.
// Arguments count from 1, and 0 is self. A policy that cannot apply is an error
// from Runtime::Register() or Set().
//
// On nil, every policy but KeepsLast() does nothing. A function that returns an
// error status is taken to have adopted, ended and released nothing.
template <class Builder>
class Policies {
 public:
  // These four speak only of a result that neither Lua nor a whole owns yet, or
  // of each such object within a result.

  // The result is a part of that argument, or is a value that points into it.
  Builder& ReturnsPart(int argument = 0) {
    return Add(Kind::kReturnsPart, argument);
  }
  // The result is a part of that argument's whole.
  Builder& ReturnsSibling(int argument = 0) {
    return Add(Kind::kReturnsSibling, argument);
  }
  // C++ keeps the result valid until it ends, or Runtime::Invalidate() says so.
  Builder& ReturnsStatic() { return Add(Kind::kReturnsStatic, 0); }
  // Lua owns the result.
  Builder& ReturnsOwned() { return Add(Kind::kReturnsOwned, 0); }

  // Self takes ownership of that argument, which becomes its part. Anything but
  // an object that Lua alone owns raises before the call.
  Builder& Adopts(int argument) { return Add(Kind::kAdopts, argument); }

  // The call ends that argument and its parts, or only its parts. Later use
  // raises. So does the call, if one of them is in a running call or a Ptr.
  Builder& Ends(int argument) { return Add(Kind::kEnds, argument); }
  Builder& EndsParts(int argument = 0) {
    return Add(Kind::kEndsParts, argument);
  }

  // Self stores that argument, which is then deleted only after self. If C++
  // ends it sooner, scripts can no longer use self.
  Builder& Keeps(int argument) { return Add(Kind::kKeeps, argument); }
  // The same, in place of the one from the last call. After a Field that is a
  // pointer, it lets scripts assign the field.
  Builder& KeepsLast(int argument = 1) {
    return Add(Kind::kKeepsLast, argument);
  }
  // Undoes one Keeps().
  Builder& Releases(int argument) { return Add(Kind::kReleases, argument); }

  // The result stores that argument, as for Keeps().
  Builder& ResultKeeps(int argument) {
    return Add(Kind::kResultKeeps, argument);
  }

 private:
  using Kind = internal::Policy::Kind;

  Builder& Add(Kind kind, int argument) {
    auto& builder = static_cast<Builder&>(*this);
    builder.AddPolicy({kind, argument});
    return builder;
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_POLICIES_H_
