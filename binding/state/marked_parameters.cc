#include "ahu/binding/state/marked_parameters.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/binding/scalars.h"

namespace ahu::internal {
namespace {

// What Callable::result points into, if there are further results.
struct AllResults {
  TypeInfo whole;
  std::vector<const TypeInfo*> parts;
  std::forward_list<TypeInfo> further;
};

std::string MarkerName(const Marker& marker) {
  constexpr const char* kNames[] = {"Out",    "Array", "CountedArray",
                                    "Buffer", "Fixed", "NotNull"};
  if (marker.kind == Marker::Kind::kAllBits) return "AllBits()";
  return absl::StrCat(
      kNames[static_cast<std::size_t>(marker.kind)], "(", marker.parameter,
      marker.kind == Marker::Kind::kOut || marker.kind >= Marker::Kind::kFixed
          ? ""
          : absl::StrCat(", ", marker.operand),
      ")");
}

// Null if there is none of that number.
Parameter* NumberedParameter(Callable& callable, int number) {
  const std::size_t position =
      static_cast<std::size_t>(number) - (callable.has_self ? 0 : 1);
  if (number < 1 || position >= callable.params.size()) return nullptr;
  return &callable.params[position];
}

const Pointee* PointeeOf(const Parameter& param) {
  return param.pointee != nullptr ? param.pointee : param.info->pointee;
}

bool HoldsUnsigned64(const TypeInfo& type) {
  return IsUnsigned64(type) ||
         (type.kind != TypeKind::kFunction &&
          std::any_of(
              type.parts, type.parts + type.part_count,
              [](const TypeInfo* part) { return HoldsUnsigned64(*part); }));
}

void SetExtent(Parameter& param, Extent extent, std::size_t length) {
  param.extent = extent;
  param.length = length;
  if (param.pointee == nullptr) {  // A C string.
    param.type.c_string = false;
  } else if (param.pointee->is_text) {
    param.type = {
        .kind = TypeKind::kString,
        .c_string = extent != Extent::kCounted && !param.pointee->is_bytes};
  } else {
    param.type = {.kind = TypeKind::kSequence,
                  .part_count = 1,
                  .parts = &param.pointee->element.type};
  }
}

// The functions below return what is wrong, or null.

const char* MarkAllBits(Callable& callable) {
  if (!HoldsUnsigned64(*callable.own_result) &&
      std::ranges::none_of(callable.params, HoldsUnsigned64,
                           &Parameter::type)) {
    return "there is no unsigned 64-bit integer in its signature";
  }
  callable.keeps_all_bits = true;
  // So that the fast paths take them too.
  if (IsUnsigned64(*callable.own_result)) {
    callable.own_result = &kTypeOf<std::int64_t>;
  }
  for (Parameter& param : callable.params) {
    if (IsUnsigned64(param.type)) {
      param.type.min = std::numeric_limits<std::int64_t>::min();
    }
  }
  return nullptr;
}

const char* MarkOut(Parameter& param) {
  const Pointee* pointee = PointeeOf(param);
  if (pointee == nullptr || pointee->write == nullptr) {
    return "that parameter is not a pointer or a reference to something that "
           "the function can change, and that Lua can copy";
  }
  if (pointee->construct == nullptr) {
    return "that parameter's type has no default constructor";
  }
  if (param.extent == Extent::kCounted) {
    return "a counted array takes its length from the script's table";
  }
  if (param.pointee == nullptr) MakeIndirect(param, *pointee);
  param.source = Source::kNew;
  return nullptr;
}

const char* MarkFixed(Parameter& param) {
  if (param.source != Source::kScript) return "scripts do not pass it anyway";
  if (param.info->moves) return "a default cannot be moved from";
  param.source = Source::kDefault;
  return nullptr;
}

const char* MarkNotNull(Parameter& param) {
  if (param.type.kind != TypeKind::kInstance || !param.type.nullable ||
      param.info->read != nullptr || param.pointee != nullptr) {
    return "that parameter is not a raw pointer or a Ptr to a bound class";
  }
  param.type.nullable = false;
  return nullptr;
}

// Finds the parameter that has an array's length, and makes it `length`.
const char* MarkLength(Callable& callable, const Parameter& array,
                       const Marker& marker, std::size_t& length) {
  Parameter* other = NumberedParameter(callable, marker.operand);
  if (other == nullptr) return "there is no such parameter";
  if (other->type.kind != TypeKind::kInteger || other->pointee != nullptr) {
    return "the length is not an integer that is passed by value";
  }
  length = static_cast<std::size_t>(other - callable.params.data());
  if (marker.kind == Marker::Kind::kBuffer) {
    if (PointeeOf(array)->construct == nullptr) {
      return "that parameter's type has no default constructor";
    }
    return other->source != Source::kCount
               ? nullptr
               : "the size is the count of another array";
  }
  if (array.source == Source::kNew) {
    return "a counted array takes its length from the script's table";
  }
  if (std::ranges::any_of(callable.params, [&](const Parameter& param) {
        return param.extent == Extent::kBuffer && param.length == length;
      })) {
    return "the count is the size of a buffer";
  }
  if (other->source == Source::kDefault) return "the count is fixed";
  other->source = Source::kCount;
  return nullptr;
}

const char* MarkArray(Callable& callable, Parameter& param,
                      const Marker& marker) {
  const Pointee* pointee = PointeeOf(param);
  const bool is_counted = marker.kind == Marker::Kind::kCountedArray;
  if (param.extent != Extent::kOne) return "it has a length already";
  if (!(is_counted && param.type.c_string && param.info->read == nullptr &&
        pointee == nullptr)) {
    if (pointee == nullptr || !pointee->is_pointer) {
      return "that parameter is not a pointer to something that Lua can copy";
    }
    const TypeInfo& element = *pointee->element.type;
    if (element.kind != TypeKind::kString &&
        Contains(element, &TypeInfo::borrows)) {
      return "its elements would point into a table's values";
    }
  }
  auto length = static_cast<std::size_t>(marker.operand);
  Extent extent = Extent::kFixed;
  if (marker.kind != Marker::Kind::kArray) {
    extent = is_counted ? Extent::kCounted : Extent::kBuffer;
    if (const char* problem = MarkLength(callable, param, marker, length)) {
      return problem;
    }
  } else if (marker.operand < 1) {
    return "the length must be at least 1";
  }
  if (pointee != nullptr) MakeIndirect(param, *pointee);
  SetExtent(param, extent, length);
  return nullptr;
}

const char* ApplyMarker(Callable& callable, const Marker& marker) {
  if (marker.kind == Marker::Kind::kAllBits) return MarkAllBits(callable);
  if (callable.role == Role::kOperator || callable.size != nullptr) {
    return "Lua decides what an operator or an indexed property is given";
  }
  Parameter* param = NumberedParameter(callable, marker.parameter);
  if (param == nullptr) return "there is no such parameter";
  if (marker.kind == Marker::Kind::kFixed) return MarkFixed(*param);
  if (param->source == Source::kDefault) return "that parameter is fixed";
  if (marker.kind == Marker::Kind::kNotNull) return MarkNotNull(*param);
  if (marker.kind == Marker::Kind::kOut) return MarkOut(*param);
  return MarkArray(callable, *param, marker);
}

}  // namespace

void MakeIndirect(Parameter& param, const Pointee& pointee) {
  param.pointee = &pointee;
  param.info = &pointee.element;
  param.type = *pointee.element.type;
  if (pointee.length != 0) SetExtent(param, Extent::kFixed, pointee.length);
}

absl::Status AddMarker(Callable& callable, Marker marker) {
  if (const char* problem = ApplyMarker(callable, marker)) {
    return absl::InvalidArgumentError(
        absl::StrCat(MarkerName(marker), " cannot apply: ", problem));
  }
  DescribeResults(callable);
  return absl::OkStatus();
}

void DescribeResults(Callable& callable) {
  const TypeInfo* own = callable.own_result;
  callable.result = own;
  callable.has_further_results =
      std::ranges::any_of(callable.params, &Parameter::is_result);
  if (!callable.has_further_results) return;
  const auto results = std::make_shared<AllResults>();
  if (own->kind == TypeKind::kMultiple) {
    results->parts.assign(own->parts, own->parts + own->part_count);
  } else {
    results->parts.push_back(own);
  }
  for (std::size_t position = 0; position < callable.params.size();
       ++position) {
    const Parameter& param = callable.params[position];
    if (!param.is_result()) continue;
    TypeInfo& type = results->further.emplace_front(param.type);
    type.nullable = type.nullable || callable.MayBeNull(position);
    results->parts.push_back(&type);
  }
  results->whole = {
      .kind = TypeKind::kMultiple,
      .part_count = static_cast<std::uint8_t>(results->parts.size()),
      .parts = results->parts.data()};
  callable.all_results = {results, &results->whole};
  callable.result = callable.all_results.get();
}

absl::Status CheckMarkers(const Callable& callable) {
  int number = callable.has_self ? 0 : 1;
  std::size_t position = 0;
  for (const Parameter& param : callable.params) {
    const bool is_fixed = param.source == Source::kDefault;
    const bool is_null = is_fixed && callable.MayBeNull(position);
    if ((is_fixed || param.info->needs_default) &&
        callable.DefaultFor(position) == nullptr) {
      return absl::InvalidArgumentError(absl::StrCat(
          "parameter #", number, " of '", callable.name,
          is_fixed ? "' is fixed, but has no default"
                   : "' is a function pointer, which no script can supply; "
                     "give it the default nullptr, or take a std::function"));
    }
    ++position;
    if (param.pointee != nullptr && param.pointee->needs_length && !is_null &&
        param.extent == Extent::kOne &&
        (param.source != Source::kNew || param.pointee->is_text)) {
      return absl::InvalidArgumentError(
          absl::StrCat("parameter #", number, " of '", callable.name,
                       "' looks like an array; give its length with Array(), "
                       "CountedArray() or Buffer()"));
    }
    ++number;
  }
  if (callable.policies == nullptr) return absl::OkStatus();
  for (const Policy& policy : *callable.policies) {
    if (!policy.names_argument()) continue;
    const Parameter& param = callable.params[policy.position];
    if (param.pointee != nullptr || param.source == Source::kDefault) {
      return absl::InvalidArgumentError(absl::StrCat(
          "a policy cannot name parameter #", policy.argument, " of '",
          callable.name, "', which is fixed, an out parameter or an array"));
    }
  }
  return absl::OkStatus();
}

}  // namespace ahu::internal
