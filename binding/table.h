// Lua tables held by C++.

#ifndef AHU_BINDING_TABLE_H_
#define AHU_BINDING_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/calls.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/to_lua/table_path.h"
#include "ahu/refs/ref.h"

namespace ahu {

// A Lua table held as a root. Nothing here raises or throws: a failure, a value
// of the wrong type or a closed runtime comes back as a status. Get(), Set()
// and Call() honour metamethods; Length() and ForEach() are raw. Keys are
// strings, integers or enums, and positions count from 1.
class Table {
 public:
  Table() = default;

  // The value at a key, or at the end of several: Get<int>("window", "size",
  // 1). A missing value or table on the way is nil, which std::optional
  // accepts.
  template <class T, class... Keys>
  CallResult<T> Get(const Keys&... keys) const {
    static_assert(sizeof...(Keys) > 0, "ahu: Table::Get needs a key");
    const internal::Key path[] = {keys...};
    return internal::ReadOne<T>([&](internal::ReadResults read) {
      return internal::GetPath(ref(), path, read);
    });
  }

  // The same, but any failure gives nullopt. It words no error for a value of
  // another type, and so is much cheaper where that is expected.
  template <class T, class... Keys>
  std::optional<T> TryGet(const Keys&... keys) const {
    static_assert(sizeof...(Keys) > 0, "ahu: Table::TryGet needs a key");
    const internal::Key path[] = {keys...};
    return internal::TryReadOne<T>([&](internal::ReadResults read) {
      return internal::GetPath(ref(), path, read);
    });
  }
  // Whether Get() would succeed.
  template <class T, class... Keys>
  bool Is(const Keys&... keys) const {
    return TryGet<internal::ToTest<T>>(keys...).has_value();
  }

  template <class V>
  absl::Status Set(internal::Key key, V&& value) const {
    const auto write = [&](Writer& out) {
      if (key.is_name) internal::NameFunctions(out, key.name);
      out.Push(std::forward<V>(value));
    };
    return internal::SetPath(ref(), {&key, 1},
                             internal::WithDirectWay(write, value));
  }

  // Calls the function at `key`. For a method, see Runtime::CallMethod().
  template <class R = void, class... Args>
  CallResult<R> Call(internal::Key key, Args&&... args) const {
    return internal::ReadAll<R>([&](internal::ReadResults read) {
      return internal::CallPath(ref(), {&key, 1},
                                internal::Writing(std::forward<Args>(args)...),
                                read);
    });
  }

  // Calls visit(K, V) for each entry, in no particular order. Stops with an
  // error at an entry of other types; ahu::Ref takes any.
  template <class K, class V, class Visit>
  absl::Status ForEach(Visit visit) const {
    return internal::ReadHandle(ref(), [&](Reader table) {
      return internal::ForEachRaw(table, [&](Reader key_in, Reader value_in) {
        std::optional<K> key = Entry<K>(key_in);
        if (!key.has_value()) return false;
        std::optional<V> value = Entry<V>(value_in);
        if (value.has_value()) visit(std::move(*key), std::move(*value));
        return value.has_value();
      });
    });
  }

  // As `#`, without __len; 0 if the handle is empty.
  std::size_t Length() const;

  // False if it was never set, or its runtime has closed.
  explicit operator bool() const { return !table_.empty(); }
  bool operator==(const Table& other) const = default;
  const Ref& ref() const { return table_.ref(); }

 private:
  friend struct Converter<Table>;
  // A string stays on the stack during the visit, so it may be viewed.
  template <class T>
  static std::optional<T> Entry(Reader in) {
    if constexpr (internal::kTypeOf<T>.kind == internal::TypeKind::kString) {
      return in.As<T>();
    } else {
      return in.AsOwned<T>();
    }
  }

  explicit Table(Ref table) : table_(std::move(table)) {}

  StrongRef table_;
};

template <>
struct Converter<Table> {
  static constexpr std::string_view kName = "table";
  static std::optional<Table> Read(Reader in);
  static void Write(Writer& out, const Table& table) { out.Push(table.ref()); }
};

}  // namespace ahu

#endif  // AHU_BINDING_TABLE_H_
