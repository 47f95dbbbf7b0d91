// The arguments that C++ gets a pointer or a reference to: in-out parameters,
// out parameters and arrays. Argument::size counts the elements that exist.

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/arguments.h"
#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/from_lua/parameters.h"
#include "ahu/binding/support/outcome_codes.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

void* ElementAt(const Parameter& param, const Argument& array,
                std::size_t offset) {
  return static_cast<char*>(array.address) + offset * param.info->storage->size;
}

bool TooMany(Reader in, std::size_t most, std::size_t count, const char* unit) {
  in.Fail(absl::StrCat("at most ", most, " ", unit, " expected, got ", count));
  return false;
}

void WriteFurtherResult(Writer& out, const Parameter& param,
                        const Argument& value) {
  if (value.address == nullptr) return WriteNil(out);
  if (param.extent == Extent::kOne) {
    return param.pointee->write(out, value.address);
  }
  if (param.pointee->is_text) {
    const std::string_view text(static_cast<char*>(value.address), value.size);
    return WriteString(
        out, param.type.c_string ? text.substr(0, text.find('\0')) : text);
  }
  out.NewTable(value.size);
  for (std::size_t offset = 0; offset < value.size; ++offset) {
    param.pointee->write(out, ElementAt(param, value, offset));
    DeferredWriter::Of(out).AddStore(offset + 1);
  }
}

}  // namespace

bool RefuseToRead(Reader in, void* /*address*/) {
  in.Fail("this type can only be an out parameter");
  return false;
}

bool ReadNullFunction(Reader in, void* /*address*/) {
  if (in.is_nil() && ReadScope::IsDefault(in)) return true;
  in.Fail("a function pointer can only be left out");
  return false;
}

// `in` is null if the script has passed nothing.
bool Arguments::ConvertIndirect(const Reader* in, std::size_t position) {
  const Parameter& param = callable_.params[position];
  if (param.extent != Extent::kOne) return ConvertArray(in, position);
  Argument& value = values_[position];
  value.address = Allocate(*param.info->storage, 1);
  if (in == nullptr) {
    param.pointee->construct(value.address);
  } else if (!param.info->read(*in, value.address)) {
    return false;
  }
  value.size = 1;
  return true;
}

bool Arguments::ConvertArray(const Reader* passed, std::size_t position) {
  const Parameter& param = callable_.params[position];
  const bool is_text = param.pointee->is_text;
  const bool is_passed = passed != nullptr;
  const Reader in = is_passed ? *passed : scope_.At(0);
  Argument given = {};
  if (is_passed && is_text) {
    if (!ReadScalar(in, param.type, given)) return false;
  } else if (is_passed) {
    const std::optional<std::size_t> length = in.Length();
    if (!length.has_value()) return false;
    given.size = *length;
  }
  const std::size_t needed =
      given.size + (is_passed && param.type.c_string ? 1 : 0);
  std::size_t length = param.length;
  if (param.extent == Extent::kCounted) {
    length = needed;
    if (!SetCount(in, param, length)) return false;
  } else if (param.extent == Extent::kBuffer) {
    length = needed;
    if (!scope_.is_trial() && !ReadSize(param, length)) return false;
  }
  if (needed > length) {
    return param.type.c_string && length > 0
               ? TooMany(in, length - 1, given.size, "bytes")
               : TooMany(in, length, needed, is_text ? "bytes" : "elements");
  }

  Argument& value = values_[position];
  // One more, so that text always ends in a zero, and no array is null.
  value.address = Allocate(*param.info->storage, length + 1);
  if (is_text) {
    std::memset(value.address, 0, length + 1);
    if (given.size > 0) std::memcpy(value.address, given.text, given.size);
    value.size = length;
    return true;
  }
  // Too few is reported at the missing element, which may be optional.
  const std::size_t to_read =
      is_passed && param.extent == Extent::kFixed ? length : given.size;
  if (to_read > 0 && !ForEachElement(in, to_read, [&](Reader element) {
        const bool ok =
            param.info->read(element, ElementAt(param, value, value.size));
        if (ok) ++value.size;
        return ok;
      })) {
    return false;
  }
  for (; value.size < length; ++value.size) {
    param.pointee->construct(ElementAt(param, value, value.size));
  }
  return true;
}

// Gives the count of a counted `array`, which others may share, its value.
bool Arguments::SetCount(Reader in, const Parameter& array,
                         std::size_t length) {
  Argument& count = values_[array.length];
  const auto most =
      static_cast<std::size_t>(callable_.params[array.length].type.max);
  if (length > most) return TooMany(in, most, length, "elements");
  const bool is_set = count.size != 0;
  if (is_set && static_cast<std::size_t>(count.integer) != length) {
    in.Fail(absl::StrCat(count.integer, " elements expected, as in the array ",
                         "before it, got ", length));
    return false;
  }
  count.integer = static_cast<std::int64_t>(length);
  count.size = 1;
  return true;
}

// Reads the size of a `buffer`, which may come after it.
bool Arguments::ReadSize(const Parameter& buffer, std::size_t& length) {
  const std::size_t position = std::exchange(position_, buffer.length);
  if (!ReadOne(position_)) return false;
  const std::int64_t size = values_[position_].integer;
  if (size < 0) {
    scope_.At(0).Fail(absl::StrCat("a size cannot be ", size));
    return false;
  }
  length = static_cast<std::size_t>(size);
  if (!scope_.CountElements(length)) return false;
  position_ = position;
  return true;
}

void Arguments::DestroyIndirect(const Parameter& param, const Argument& value) {
  for (std::size_t count = value.size; count > 0; --count) {
    param.info->storage->destroy(ElementAt(param, value, count - 1));
  }
}

int Arguments::AddFurtherResults(int outcome) {
  lua_State* state = scope_.state();
  outcome = PushPendingResult(state, callable_, outcome);
  if (outcome < 0 && outcome > kYield) return outcome;
  if (lua_checkstack(state, DeferredWriter::kSlots) == 0) return kOutOfStack;
  const int further = ReturnWritten(state, callable_, [&](Writer& out) {
    const Argument* value = values_.data();
    for (const Parameter& param : callable_.params) {
      if (param.is_result()) WriteFurtherResult(out, param, *value);
      ++value;
    }
  });
  if (further < 0) return further;
  return outcome < 0 ? outcome - further : outcome + further;
}

}  // namespace ahu::internal
