// Reading booleans, numbers, strings, enums and instances, with no coercion.

#include <bit>
#include <cmath>
#include <cstring>
#include <optional>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/convert/working_copy.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/plain_values.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/parts.h"

namespace ahu::internal {
namespace {

bool Mismatch(Reader in, const TypeInfo& type) {
  const ReadScope& scope = ReadScope::Of(in);
  if (scope.is_trial()) return false;
  TypeInfo plain = type;
  plain.nullable = false;
  const RuntimeState& runtime = scope.runtime();
  const std::string name = TypeName(runtime, plain);
  const BoundClass* wanted = runtime.FindClass(type.descriptor);
  const UserdataHeader* header =
      in.type() == LUA_TUSERDATA
          ? runtime.classes().ToHeader(scope.state(), ReadScope::IndexOf(in))
          : nullptr;
  if (wanted != nullptr && header != nullptr &&
      runtime.ClassOf(*header).name == name) {
    in.Fail(absl::StrCat(wanted->full_name, " expected, got ",
                         runtime.ClassOf(*header).full_name));
  } else {
    in.Expected(name);
  }
  return false;
}

// Fails with the value of the number being read between two texts.
bool BadNumber(Reader in, std::string_view before, std::string_view after) {
  in.Fail(absl::StrCat(
      Piece(before), KeyText(ReadScope::Of(in).state(), ReadScope::IndexOf(in)),
      Piece(after)));
  return false;
}

bool Unregistered(Reader in, const TypeInfo& type) {
  in.Fail(std::string(NotRegistered(*type.descriptor).message()));
  return false;
}

bool ReadWholeNumber(Reader in, const TypeInfo& type, Argument& argument) {
  if (in.type() != LUA_TNUMBER) return Mismatch(in, type);
  ReadScope& scope = ReadScope::Of(in);
  const int index = ReadScope::IndexOf(in);
  int exact = 0;
  argument.integer = lua_tointegerx(scope.state(), index, &exact);
  if (exact == 0) {
    const double number = lua_tonumber(scope.state(), index);
    if (std::isfinite(number) && std::floor(number) == number) {
      return BadNumber(in, "", " is out of range for an integer");
    }
    return BadNumber(in, "integer expected, got ", "");
  }
  if (lua_isinteger(scope.state(), index) == 0) {
    scope.AddCost(2 * kConversionCost);
  }
  return true;
}

bool ReadInteger(Reader in, const TypeInfo& type, Argument& argument) {
  if (!ReadWholeNumber(in, type, argument)) return false;
  ReadScope& scope = ReadScope::Of(in);
  if ((argument.integer < type.min || argument.integer > type.max) &&
      !(scope.keeps_all_bits() && IsUnsigned64(type))) {
    return BadNumber(
        in, "",
        absl::StrCat(" is out of the range ", type.min, " to ", type.max));
  }
  // An enum fits best, then the widest type, signed before unsigned.
  const int unused_bits =
      std::countl_zero(static_cast<std::uint64_t>(type.max));
  scope.AddCost(scope.worst_cost() >= 2 * kConversionCost
                    ? 2 * kConversionCost + 2 * unused_bits
                    : 2 * unused_bits + (type.min == 0 ? 3 : 0));
  return true;
}

bool ReadEnum(Reader in, const TypeInfo& type, Argument& argument) {
  const BoundClass* values =
      ReadScope::Of(in).runtime().FindClass(type.descriptor);
  if (values == nullptr) return Unregistered(in, type);
  if (!ReadWholeNumber(in, type, argument)) return false;
  if (values->Accepts(argument.integer)) return true;
  return BadNumber(in, "",
                   absl::StrCat(values->kind() == ClassKind::kFlags
                                    ? " has bits that are not flags of "
                                    : " is not a value of ",
                                values->name));
}

bool ReadFloat(Reader in, const TypeInfo& type, Argument& argument) {
  if (in.type() != LUA_TNUMBER) return Mismatch(in, type);
  ReadScope& scope = ReadScope::Of(in);
  const int index = ReadScope::IndexOf(in);
  argument.number = NumberAt(scope.state(), index);
  if (std::fabs(argument.number) > type.limit && !std::isinf(argument.number)) {
    return BadNumber(in, "", " is out of range for a float");
  }
  scope.AddCost(
      (lua_isinteger(scope.state(), index) != 0 ? kConversionCost : 0) +
      (std::isinf(type.limit) ? 0 : 1));
  return true;
}

bool ReadString(Reader in, const TypeInfo& type, Argument& argument) {
  if (in.type() != LUA_TSTRING) {
    argument.text = nullptr;
    argument.size = 0;
    // A script cannot pass a null C string, but a default can be one.
    return (type.c_string && in.is_nil() && ReadScope::IsDefault(in)) ||
           Mismatch(in, type);
  }
  argument.text = lua_tolstring(ReadScope::Of(in).state(),
                                ReadScope::IndexOf(in), &argument.size);
  if (type.c_string && std::strlen(argument.text) != argument.size) {
    return in.Fail("a C string cannot contain a zero byte"), false;
  }
  // One Lua string can stand in any number of places, and each gets a copy.
  ReadScope& scope = ReadScope::Of(in);
  const bool one_of_many = ReadScope::IsInTable(in) || scope.position() > 0;
  if (one_of_many &&
      !scope.CountElements(argument.size / ReadScope::kBytesPerElement)) {
    return false;
  }
  if (type.borrows && ReadScope::IsInTable(in)) {  // A script may drop it.
    argument.text = static_cast<const char*>(std::memcpy(
        scope.Allocate(argument.size + 1), argument.text, argument.size));
  }
  return true;
}

bool ReadUserdata(Reader in, const TypeInfo& type, Argument& argument) {
  ReadScope& scope = ReadScope::Of(in);
  if (type.nullable && in.is_nil()) {
    argument.address = nullptr;
    argument.record = nullptr;
    scope.AddCost(kConversionCost);
    return true;
  }
  const UserdataHeader* header =
      in.type() == LUA_TUSERDATA ? scope.runtime().classes().ToHeader(
                                       scope.state(), ReadScope::IndexOf(in))
                                 : nullptr;
  if (header != nullptr) return ReadInstance(in, *header, type, argument);
  if (scope.runtime().FindClass(type.descriptor) == nullptr) {
    return Unregistered(in, type);
  }
  return Mismatch(in, type);
}

// Whether it is a value that keeps something, or may be a field that does.
bool KeepsAnything(Reader in, const InstanceRecord& record) {
  if ((record.flags & (InstanceRecord::kIsObject | InstanceRecord::kMayKeep)) !=
      InstanceRecord::kMayKeep) {
    return false;
  }
  const ReadScope& scope = ReadScope::Of(in);
  const absl::StatusOr<Object*> whole =
      WholeFor(scope.runtime(), scope.state(), ReadScope::IndexOf(in),
               StandInFor::kNone);
  return !whole.ok() ||
         (*whole != nullptr && !Keeping::KeptBy(**whole).empty());
}

}  // namespace

bool ReadInstance(Reader in, const UserdataHeader& header, const TypeInfo& type,
                  Argument& argument) {
  ReadScope& scope = ReadScope::Of(in);
  const BoundClass* wanted = scope.runtime().FindClass(type.descriptor);
  if (wanted == nullptr) return Unregistered(in, type);
  const Cast* cast = wanted->CastFrom(header.class_tag);
  if (cast == nullptr) return Mismatch(in, type);

  const BoundClass& actual = scope.runtime().ClassOf(header);
  InstanceRecord& record = *header.record;
  const UserdataHeader& root = RootOf(header);
  if (IsDead(header)) {
    ReadScope::Failure& failure = scope.NewFailure();
    failure.is_destroyed = true;
    failure.problem = DestroyedMessage(scope.runtime(), header);
    return false;
  }
  if (type.mutates && (record.flags & InstanceRecord::kConst) != 0) {
    in.Fail(absl::StrCat("this ", actual.name, " is const",
                         actual.kind() == ClassKind::kValue
                             ? "; ahu.copy() gives one that can change"
                             : ""));
    return false;
  }
  if (scope.is_for_storing() && KeepsAnything(in, record)) {
    in.Fail(absl::StrCat("this ", actual.name,
                         " keeps an object, so it can be stored only in a "
                         "field of its own"));
    return false;
  }
  if ((root.record->flags & InstanceRecord::kIsObject) != 0) {
    const Object& object = *static_cast<ObjectRecord*>(root.record)->object;
    if (type.retains && (!Access::CountKeeps(object) ||
                         IsValueWhole(Parts::Outermost(object)))) {
      in.Fail(absl::StrCat("this ", actual.name,
                           " is lent, so it cannot be retained"));
      return false;
    }
    scope.Keep(object);
  } else if (!ReadScope::IsInTable(in) && !Moves(header)) {
    // The record is inside the userdata, which only the stack keeps. A value in
    // a table needs no hold, as it is copied at once.
    scope.Keep(*root.record);
    // An assignment may part a view from its root, and must know of this call.
    if (&root != &header) scope.Keep(record);
  }
  if ((root.record->flags &
       (InstanceRecord::kIsObject | InstanceRecord::kHasStandIn)) ==
      InstanceRecord::kHasStandIn) {
    const absl::StatusOr<Object*> stand_in =
        WholeFor(scope.runtime(), scope.state(), ReadScope::IndexOf(in),
                 StandInFor::kNone);
    if (!stand_in.ok())
      return scope.NewFailure().fatal = stand_in.status(), false;
    if (*stand_in != nullptr) scope.Keep(**stand_in);
  }
  if (Moves(header)) PrepareForCall(in, header, type.mutates);
  argument.record = &record;
  argument.address =
      cast->offset >= 0
          ? static_cast<char*>(record.instance) + cast->offset
          : Upcast(record, *actual.descriptor, *wanted->descriptor);
  if (argument.address == nullptr) return Mismatch(in, type);
  scope.AddCost(cast->distance * kConversionCost + (type.mutates ? 0 : 2) +
                (type.nullable ? 1 : 0));
  return true;
}

bool ReadScalar(Reader in, const TypeInfo& type, Argument& argument) {
  const ReadScope& scope = ReadScope::Of(in);
  const int index = ReadScope::IndexOf(in);
  // Only a trial needs to know how well the value fits.
  if (IsPlain(type) && index != 0 && !scope.is_trial() &&
      ReadPlain(scope.state(), index, type, argument)) {
    return true;
  }
  switch (type.kind) {
    case TypeKind::kBoolean:
      if (in.type() != LUA_TBOOLEAN) return Mismatch(in, type);
      argument.boolean = lua_toboolean(scope.state(), index) != 0;
      return true;
    case TypeKind::kInteger:
      return ReadInteger(in, type, argument);
    case TypeKind::kFloat:
      return ReadFloat(in, type, argument);
    case TypeKind::kString:
      return ReadString(in, type, argument);
    case TypeKind::kEnum:
      return ReadEnum(in, type, argument);
    case TypeKind::kNamed: {  // A handle, as a parameter.
      const std::optional<void*> handle = ReadOpaque(in);
      argument.address = handle.value_or(nullptr);
      return handle.has_value();
    }
    case TypeKind::kOptional:
      AddSmallCost(in);
      argument = {};
      if (in.is_nil()) return true;
      argument.size = 1;
      return ReadScalar(in, *type.parts[0], argument);
    default:
      return ReadUserdata(in, type, argument);
  }
}

std::string CopyString(const Argument& argument) {
  return {argument.text, argument.size};
}

}  // namespace ahu::internal
