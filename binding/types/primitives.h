// Internal. What Ahu's own converters need beyond Reader and Writer.

#ifndef AHU_BINDING_TYPES_PRIMITIVES_H_
#define AHU_BINDING_TYPES_PRIMITIVES_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "ahu/binding/converter.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/core/object.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

void WriteNil(Writer& out);
void WriteBoolean(Writer& out, bool value);
void WriteInteger(Writer& out, std::int64_t value);
// Fails if Lua's integers are too small for it.
void WriteUnsigned(Writer& out, std::uint64_t value);
void WriteNumber(Writer& out, double value);
// Fails if Lua's floats are too small for it.
void WriteWideNumber(Writer& out, long double value);
void WriteString(Writer& out, std::string_view value);
// Null is nil.
void WriteOpaque(Writer& out, const void* handle);
void WriteRef(Writer& out, const Ref& value);
// Whether the value belongs to the runtime that is being written to.
bool CanWriteRef(Writer& out, const Ref& value);
void WriteCFunction(Writer& out, int (*function)(lua_State*));
// Sets what messages call the C++ functions written from now on.
void NameFunctions(Writer& out, std::string_view name);
// Null is nil.
void WriteObject(Writer& out, const Object* object, bool as_const);
// Lends the object, if nothing has counted it.
void WriteReference(Writer& out, const Object& object, bool as_const);
// `construct` builds the value at the address it is given.
void WriteValue(Writer& out, const ClassDescriptor& type,
                absl::FunctionRef<void(void*)> construct);

// A strong handle to a value of `lua_type`, or of any type for LUA_TNONE.
std::optional<Ref> ReadRef(Reader in, int lua_type);
// The same for anything that a script can call.
std::optional<Ref> ReadFunction(Reader in);

// A light userdata, or null for nil.
std::optional<void*> ReadOpaque(Reader in);

// Visits the first `length` elements of a table, until `visit` returns false.
bool ForEachElement(Reader table, std::size_t length,
                    absl::FunctionRef<bool(Reader)> visit);

// Reads a sequence whose elements are of the scalar `type`, and gives them to
// `add`, all at once or in turn. `add` must not run Lua.
using AddScalars = absl::FunctionRef<void(const Argument*, std::size_t count)>;
bool ReadScalarElements(Reader table, const TypeInfo& type, AddScalars add);

// Writes a sequence of `count` booleans, integers or floats, by `kind`. The
// caller copies them to the address that it returns, before it writes anything
// else: each as a lua_Number if it is a float, or else as a lua_Integer.
char* WriteImmediates(Writer& out, TypeKind kind, std::size_t count);

// The value `offset` places after `first`, among arguments or results.
Reader ValueAfter(Reader first, int offset);
// Visits `first` and each value after it, until `visit` returns false.
bool ForEachValueFrom(Reader first, absl::FunctionRef<bool(Reader)> visit);

// Makes the overload being tried a slightly worse match.
void AddSmallCost(Reader in);

// Tries each of a union's parts on `in`, and returns the one that fits best.
std::optional<std::size_t> BestAlternative(
    Reader in, const TypeInfo& type,
    absl::FunctionRef<bool(std::size_t)> try_part);

// Reader::ForEach() on the table's own entries, even if it is a proxy.
bool ForEachRaw(Reader table, absl::FunctionRef<bool(Reader, Reader)> visit);

// Whether every value of the table is a boolean, as in a Lua set.
bool IsSetTable(Reader in);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_PRIMITIVES_H_
