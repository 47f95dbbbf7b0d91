#include "ahu/binding/state/kind_filter.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

constexpr int kMaxWidth = 8;

enum Kind : std::uint8_t {
  kNone = kAhuIsNone,
  kNil = kAhuIsNil,
  kBoolean = kAhuIsBoolean,
  kInteger = kAhuIsInteger,
  kFloat = kAhuIsFloat,
  kString = kAhuIsString,
  kUserdata = kAhuIsUserdata,
  kOther = kAhuIsOther,
  kAny = 255,
};

std::uint64_t KindAt(lua_State* state, int index) {
  constexpr Kind kByLuaType[] = {kNone,   kNil,   kBoolean, kOther,    kFloat,
                                 kString, kOther, kOther,   kUserdata, kOther};
  const Kind kind = kByLuaType[lua_type(state, index) - LUA_TNONE];
  return kind == kFloat && lua_isinteger(state, index) != 0 ? kInteger : kind;
}

// The filter for one argument.
KindFilter FilterFor(const TypeInfo& type, bool is_self) {
  switch (type.kind) {
    case TypeKind::kBoolean:
      return {kBoolean, kBoolean, kBoolean};
    case TypeKind::kInteger:
    case TypeKind::kEnum:
      return {kInteger | kFloat, kInteger, kInteger};
    case TypeKind::kFloat:
      return {kInteger | kFloat, kFloat, kFloat};
    case TypeKind::kString:
      return {kString, kString, kString};
    case TypeKind::kInstance: {
      const std::uint64_t kinds =
          kUserdata | (type.nullable ? kNil | kNone : 0);
      // Every overload pays the same for self, but not for another instance.
      return {kinds, kinds, is_self ? kinds : 0};
    }
    case TypeKind::kOptional: {
      const KindFilter held = FilterFor(*type.parts[0], false);
      return {held.possible | kNil | kNone, held.unconverted | kNil | kNone, 0};
    }
    case TypeKind::kFunction:
    case TypeKind::kSequence:
    case TypeKind::kSet:
    case TypeKind::kMap:
    case TypeKind::kTuple:
      return {kOther | kUserdata, kOther | kUserdata, 0};
    default:
      return {kAny, kAny, 0};
  }
}

KindFilter FilterAt(const Callable& overload, int index) {
  const auto param =
      std::ranges::find(overload.params, index, &Parameter::index);
  if (param == overload.params.end()) {
    return overload.is_variadic()
               ? KindFilter{kAny, kAny, 0}
               : KindFilter{kNil | kNone, kNil | kNone, kNone};
  }
  const auto position =
      static_cast<std::size_t>(param - overload.params.begin());
  KindFilter filter =
      FilterFor(param->type, overload.role == Role::kMethod && position == 0);
  if (overload.DefaultFor(position) != nullptr) {
    filter.possible |= kNil | kNone;
    filter.unconverted |= kNil | kNone;
  } else if (param->may_be_omitted()) {
    filter.possible |= kNone;
    filter.unconverted |= kNone;
  }
  return filter;
}

}  // namespace

void MakeKindFilters(Callable& chooser) {
  int width = 0;
  for (const auto& overload : chooser.overloads) {
    width = std::max(width, overload->last_index());
  }
  chooser.filter_width = width <= kMaxWidth ? width : 0;
  chooser.filters.clear();
  chooser.memo = nullptr;
  for (const auto& overload : chooser.overloads) {
    KindFilter& whole = chooser.filters.emplace_back();
    for (int index = 1; index <= chooser.filter_width; ++index) {
      const KindFilter one = FilterAt(*overload, index);
      whole = {whole.possible << 8U | one.possible,
               whole.unconverted << 8U | one.unconverted,
               whole.exact << 8U | one.exact};
    }
  }
}

std::uint64_t ArgumentKinds(lua_State* state, const Callable& chooser) {
  if (const AhuVmPath* path = chooser.runtime->path()) {
    return path->argument_kinds(state, chooser.filter_width);
  }
  std::uint64_t kinds = 0;
  for (int index = 1; index <= chooser.filter_width; ++index) {
    kinds = kinds << 8U | KindAt(state, index);
  }
  return kinds;
}

Callable* ChooseByKind(const Callable& chooser, std::uint64_t kinds) {
  int possible = 0;
  int unconverted = 0;
  std::size_t best = 0;
  for (std::size_t position = 0; position < chooser.filters.size();
       ++position) {
    const KindFilter& filter = chooser.filters[position];
    if ((kinds & ~filter.possible) != 0) continue;
    const bool converts = (kinds & ~filter.unconverted) != 0;
    if (possible++ == 0 || !converts) best = position;
    if (!converts) ++unconverted;
  }
  // Converting a number costs more than all the ties of an exact match.
  const bool settled =
      possible == 1 ||
      (unconverted == 1 && (kinds & ~chooser.filters[best].exact) == 0);
  return settled ? chooser.overloads[best].get() : nullptr;
}

}  // namespace ahu::internal
