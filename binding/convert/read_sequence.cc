// Reading the elements of a sequence. A table of scalars that has no holes and
// no metatable is read in one tight loop. Any other is read element by element,
// which also finds what is wrong with it.

#include <cmath>
#include <cstddef>
#include <optional>

#include "ahu/binding/convert/byte_buffer.h"
#include "ahu/binding/convert/container_copy.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/types/plain_values.h"
#include "ahu/binding/types/primitives.h"

namespace ahu::internal {
namespace {

// How many elements are pushed before they are popped together.
constexpr int kElementsPerPop = 16;

// The table's length if it is a sequence with no holes. Otherwise one of the
// keys up to the result is missing, or the result is negative. [-0, +0, -]
lua_Integer LengthIfDense(const ReadScope& scope, int table) {
  lua_State* state = scope.state();
  if (const AhuVmPath* path = scope.runtime().path()) {
    return path->greatest_key(state, table);
  }
  const int key = lua_gettop(state) + 1;
  lua_Integer entries = 0;
  for (lua_pushnil(state); lua_next(state, table) != 0; ++entries) {
    lua_settop(state, key);
  }
  return entries;
}

// `read` takes an element's Lua type and stack index. [-0, +0, -]
template <class Read>
bool ReadEachRaw(lua_State* state, int table, Argument* elements,
                 lua_Integer length, Read read) {
  const int top = lua_gettop(state);
  bool ok = true;
  for (lua_Integer done = 0; ok && done < length;) {
    for (int index = top + 1;
         ok && index <= top + kElementsPerPop && done < length; ++index) {
      Argument& element = elements[done];
      ok = read(lua_rawgeti(state, table, ++done), index, element);
    }
    lua_settop(state, top);
  }
  return ok;
}

// No Lua code runs in here, so the table stays as it is.
bool ReadDense(Reader table, const TypeInfo& type, Argument* elements,
               lua_Integer length) {
  ReadScope& scope = ReadScope::Of(table);
  lua_State* state = scope.state();
  const auto read_each = [&](auto read) {
    return ReadEachRaw(state, ReadScope::IndexOf(table), elements, length,
                       read);
  };
  const auto read_any = [&](int lua_type, int index, Argument& element) {
    return lua_type != LUA_TNIL &&
           ReadScalar(scope.InTable(table, index), type, element);
  };
  // Only a trial needs to know how well a number fits.
  if (type.kind == TypeKind::kFloat && !scope.is_trial()) {
    return read_each([&, limit = type.limit](int lua_type, int index,
                                             Argument& element) {
      element.number = NumberAt(state, index);
      return (lua_type == LUA_TNUMBER && std::fabs(element.number) <= limit) ||
             read_any(lua_type, index, element);
    });
  }
  if (type.kind == TypeKind::kInteger && !scope.is_trial()) {
    return read_each([&](int lua_type, int index, Argument& element) {
      int is_whole = 0;
      element.integer = lua_tointegerx(state, index, &is_whole);
      return (lua_type == LUA_TNUMBER && is_whole != 0 &&
              element.integer >= type.min && element.integer <= type.max) ||
             read_any(lua_type, index, element);
    });
  }
  if (type.kind == TypeKind::kString && !type.c_string && !type.borrows) {
    return read_each([&](int lua_type, int index, Argument& element) {
      if (lua_type != LUA_TSTRING) return false;
      element.text = lua_tolstring(state, index, &element.size);
      return element.size < ReadScope::kBytesPerElement ||
             read_any(lua_type, index, element);
    });
  }
  return read_each(read_any);
}

// False leaves it to the caller, with nothing added.
bool AddIfDense(Reader table, const TypeInfo& type, AddScalars add) {
  ReadScope& scope = ReadScope::Of(table);
  lua_State* state = scope.state();
  const int index = ReadScope::IndexOf(table);
  if (lua_checkstack(state, kElementsPerPop + ReadScope::kWorkingSlots) == 0) {
    return false;
  }
  if (lua_getmetatable(state, index) != 0) return lua_pop(state, 1), false;
  const lua_Integer length = LengthIfDense(scope, index);
  const std::size_t before = scope.elements();
  if (length < 0 || std::cmp_greater(length, scope.elements_left())) {
    return false;
  }
  // With holes, the greatest key says nothing of the memory that a table takes.
  if (std::cmp_not_equal(length, lua_rawlen(state, index))) return false;
  const auto count = static_cast<std::size_t>(length);
  scope.elements() += count;
  ByteBuffer buffer;
  auto* elements =
      reinterpret_cast<Argument*>(buffer.Extend(count * sizeof(Argument)));
  if (!ReadDense(table, type, elements, length)) {
    scope.elements() = before;
    return false;
  }
  add(elements, count);
  return true;
}

}  // namespace

bool ReadScalarElements(Reader table, const TypeInfo& type, AddScalars add) {
  if (const TableCopy copy(table); copy.is_needed()) {
    return copy.ok() && ReadScalarElements(copy.reader(), type, add);
  }
  if (!ReadScope::Enter(table)) return false;
  if (AddIfDense(table, type, add)) return true;
  const std::optional<std::size_t> length = table.Length();
  return length.has_value() && ForEachElement(table, *length, [&](Reader in) {
           Argument element;
           if (!ReadScalar(in, type, element)) return false;
           add(&element, 1);
           return true;
         });
}

}  // namespace ahu::internal
