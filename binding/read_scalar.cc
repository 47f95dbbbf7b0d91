// Reading booleans, numbers, strings, enums and instances, with no coercion.

#include <bit>
#include <cmath>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/plain_values.h"
#include "ahu/binding/read_scope.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/type_names.h"
#include "ahu/binding/values.h"

namespace ahu::internal {
namespace {

bool Mismatch(Reader in, const TypeInfo& type) {
  const ReadScope& scope = ReadScope::Of(in);
  if (scope.is_trial()) return false;
  TypeInfo plain = type;
  plain.nullable = false;
  const Vm& vm = scope.vm();
  const std::string name = TypeName(vm, plain);
  const BoundClass* wanted = vm.FindClass(type.descriptor);
  const Box* box =
      in.type() == LUA_TUSERDATA
          ? vm.classes().ToBox(scope.state(), ReadScope::IndexOf(in))
          : nullptr;
  if (wanted != nullptr && box != nullptr && vm.ClassOf(*box).name == name) {
    in.Fail(absl::StrCat(wanted->full_name, " expected, got ",
                         vm.ClassOf(*box).full_name));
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
  if (argument.integer < type.min || argument.integer > type.max) {
    return BadNumber(
        in, "",
        absl::StrCat(" is out of the range ", type.min, " to ", type.max));
  }
  // An enum fits best, then the widest type, signed before unsigned.
  const int unused_bits =
      std::countl_zero(static_cast<std::uint64_t>(type.max));
  ReadScope& scope = ReadScope::Of(in);
  scope.AddCost(scope.worst_cost() >= 2 * kConversionCost
                    ? 2 * kConversionCost + 2 * unused_bits
                    : 2 * unused_bits + (type.min == 0 ? 3 : 0));
  return true;
}

bool ReadEnum(Reader in, const TypeInfo& type, Argument& argument) {
  const BoundClass* values = ReadScope::Of(in).vm().FindClass(type.descriptor);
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
  argument.number = lua_tonumber(scope.state(), index);
  if (std::fabs(argument.number) > type.limit && !std::isinf(argument.number)) {
    return BadNumber(in, "", " is out of range for a float");
  }
  scope.AddCost(
      (lua_isinteger(scope.state(), index) != 0 ? kConversionCost : 0) +
      (std::isinf(type.limit) ? 0 : 1));
  return true;
}

bool ReadString(Reader in, const TypeInfo& type, Argument& argument) {
  if (in.type() != LUA_TSTRING) return Mismatch(in, type);
  argument.text = lua_tolstring(ReadScope::Of(in).state(),
                                ReadScope::IndexOf(in), &argument.size);
  if (type.c_string && std::strlen(argument.text) != argument.size) {
    return in.Fail("a C string cannot contain a zero byte"), false;
  }
  // One Lua string can stand in any number of places, and each gets a copy.
  constexpr std::size_t kBytesPerElement = 32;
  ReadScope& scope = ReadScope::Of(in);
  const bool one_of_many = ReadScope::IsInTable(in) || scope.position() > 0;
  return !one_of_many || scope.CountElements(argument.size / kBytesPerElement);
}

bool ReadBoxed(Reader in, const TypeInfo& type, Argument& argument) {
  ReadScope& scope = ReadScope::Of(in);
  if (type.nullable && in.is_nil()) {
    argument.address = nullptr;
    argument.cell = nullptr;
    scope.AddCost(kConversionCost);
    return true;
  }
  const Box* box =
      in.type() == LUA_TUSERDATA
          ? scope.vm().classes().ToBox(scope.state(), ReadScope::IndexOf(in))
          : nullptr;
  if (box != nullptr) return ReadInstance(in, *box, type, argument);
  if (scope.vm().FindClass(type.descriptor) == nullptr) {
    return Unregistered(in, type);
  }
  return Mismatch(in, type);
}

}  // namespace

bool ReadInstance(Reader in, const Box& box, const TypeInfo& type,
                  Argument& argument) {
  ReadScope& scope = ReadScope::Of(in);
  const BoundClass* wanted = scope.vm().FindClass(type.descriptor);
  if (wanted == nullptr) return Unregistered(in, type);
  const Cast* cast = wanted->CastFrom(box.seal);
  if (cast == nullptr) return Mismatch(in, type);

  const BoundClass& actual = scope.vm().ClassOf(box);
  Cell& cell = *box.cell;
  const Box& root = RootOf(box);
  if (IsDead(box)) {
    ReadScope::Failure& failure = scope.NewFailure();
    failure.is_destroyed = true;
    failure.problem = DestroyedMessage(scope.vm(), box);
    return false;
  }
  if (type.mutates && (cell.flags & Cell::kConst) != 0) {
    in.Fail(absl::StrCat("this ", actual.name, " is const",
                         actual.kind() == ClassKind::kValue
                             ? "; ahu.copy() gives one that can change"
                             : ""));
    return false;
  }
  if ((root.cell->flags & Cell::kPeer) != 0) {
    const Object& object = *static_cast<Peer*>(root.cell)->object;
    if (type.retains && object.is_lent()) {
      in.Fail(absl::StrCat("this ", actual.name,
                           " is lent, so it cannot be retained"));
      return false;
    }
    scope.Keep(object);
  } else if (!ReadScope::IsInTable(in)) {
    // The cell is inside the userdata, which only the stack keeps. A value in a
    // table needs no hold, as it is copied at once.
    scope.Keep(*root.cell);
  }
  argument.cell = &cell;
  argument.address =
      cast->offset >= 0
          ? static_cast<char*>(cell.instance) + cast->offset
          : Upcast(cell.instance, *actual.descriptor, *wanted->descriptor);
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
    default:
      return ReadBoxed(in, type, argument);
  }
}

std::string CopyString(const Argument& argument) {
  return {argument.text, argument.size};
}

}  // namespace ahu::internal
