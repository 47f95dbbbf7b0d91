// Internal. The only code made for each type of live container: its
// ContainerOps.
//
// Whatever leaves a container is destroyed last, since its destructor may run a
// script that changes the container, or ends its owner.

#ifndef AHU_BINDING_LIVE_CONTAINER_THUNKS_H_
#define AHU_BINDING_LIVE_CONTAINER_THUNKS_H_

#include <cstddef>
#include <iterator>
#include <tuple>
#include <type_traits>
#include <utility>

#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/thunk.h"
#include "ahu/binding/live/assignment.h"
#include "ahu/binding/live/c_arrays.h"
#include "ahu/binding/types/container_ops.h"
#include "ahu/binding/types/container_traits.h"
#include "ahu/core/member.h"

namespace ahu::internal {

// Here and below, C may be const. A type with a Converter of its own is not
// live, and nor is a map or a set whose keys could not be looked up.
template <class C>
consteval bool IsLive() {
  using Plain = std::remove_const_t<C>;
  if constexpr (std::is_array_v<C>) {
    return !TextArray<C>;
  } else if constexpr (!Collection<Plain>) {
    return false;
  } else if constexpr (kTypeOf<Plain>.kind == TypeKind::kMap ||
                       kTypeOf<Plain>.kind == TypeKind::kSet) {
    using Key = typename Plain::key_type;
    return requires(C& keyed, const Key& key) { keyed.find(key); } &&
           !kTypeOf<Key>.c_string &&
           (ScalarConverter<Converter<Key>> || OwningString<Key> ||
            Assignment<C>::kAllowed);
  } else {
    return kTypeOf<Plain>.kind == TypeKind::kSequence;
  }
}
template <class C>
concept LiveContainer = IsLive<C>();

template <class C>
struct ContainerOpsOf;

inline int ReturnNil(lua_State* state) {
  lua_pushnil(state);
  return 1;
}

template <class E>
int ReturnElement(lua_State* state, const Callable& field, E& element,
                  [[maybe_unused]] bool as_const) {
  using Plain = std::remove_const_t<E>;
  if constexpr (TextArray<E>) {
    return ReturnString(state, field, TextIn(element, sizeof(E)));
  } else if constexpr (ObjectType<Plain>) {
    return ReturnObjectReference(state, field, element,
                                 as_const || std::is_const_v<E>);
  } else if constexpr (std::is_array_v<E> || kIsA<Plain, std::tuple>) {
    return ReturnWritten(state, field,
                         [&](Writer& out) { WriteCopy(out, element); });
  } else {
    return Return(state, field, std::as_const(element));
  }
}

template <class E>
concept ShownInPlace = ValueType<std::remove_const_t<E>> ||
                       ExternalType<std::remove_const_t<E>> || LiveContainer<E>;

// Fills in how elements are read. `Access::Find` gives an E*, or null.
template <class E, class Access, bool kMayShowInPlace>
constexpr void SetReading(ContainerOps& ops) {
  using Plain = std::remove_const_t<E>;
  ops.is_const = std::is_const_v<E>;
  if constexpr (kMayShowInPlace && ShownInPlace<E>) {
    if constexpr (!LiveContainer<E>) {
      ops.value_type = DescriptorOf<Plain>();
    } else {
      ops.nested = &ContainerOpsOf<E>::kValue;
    }
    ops.find = [](void* container, const Argument& key) -> void* {
      return const_cast<Plain*>(Access::Find(container, key));
    };
  } else {
    ops.get = [](lua_State* state, const Callable& field, void* container,
                 const Argument& key, bool as_const) {
      E* element = Access::Find(container, key);
      return element == nullptr
                 ? ReturnNil(state)
                 : ReturnElement(state, field, *element, as_const);
    };
  }
}

template <class E>
using AssignedParam = Param<typename Assignment<E>::Value>;

// The element that a script's value makes.
template <class E>
E NewElement(const Argument& value) {
  if constexpr (std::is_same_v<typename Assignment<E>::Value, E>) {
    return AssignedParam<E>::Get(value);
  } else {
    E element;
    Assignment<E>::Assign(element, AssignedParam<E>::Get(value));
    return element;
  }
}

template <class C>
struct SequenceAccess {
  using Reference = decltype(*std::begin(std::declval<C&>()));
  // A std::vector<bool> has none to point at.
  static constexpr bool kHasAddresses = std::is_lvalue_reference_v<Reference>;
  static constexpr auto ElementType() {
    if constexpr (kHasAddresses) {
      return std::type_identity<std::remove_reference_t<Reference>>();
    } else {
      return std::type_identity<typename C::value_type>();
    }
  }
  using Stored = typename decltype(ElementType())::type;
  using E = std::conditional_t<std::is_const_v<C>, const Stored, Stored>;

  static C& Of(void* container) { return *static_cast<C*>(container); }
  static bool Has(void* container, const Argument& key) {
    return std::cmp_less(key.integer, std::size(Of(container)));
  }
  static Reference At(void* container, const Argument& key) {
    auto position = std::begin(Of(container));
    if constexpr (requires { position += key.integer; }) {
      position += key.integer;
    } else {
      for (auto steps = key.integer; steps > 0; --steps) ++position;
    }
    return *position;
  }
  static E* Find(void* container, const Argument& key) {
    return Has(container, key) ? __builtin_addressof(At(container, key))
                               : nullptr;
  }

  static constexpr bool kGrows = requires(C& sequence, Stored&& element) {
    sequence.push_back(std::move(element));
  };
  static void Set(void* container, const Argument& key, const Argument& value) {
    if constexpr (kGrows) {
      if (!Has(container, key)) {
        Of(container).push_back(NewElement<E>(value));
        return;
      }
    }
    if constexpr (kHasAddresses) {
      Assignment<E>::Assign(At(container, key), AssignedParam<E>::Get(value));
    } else {
      At(container, key) = NewElement<E>(value);
    }
  }

  static constexpr void Fill(ContainerOps& ops) {
    ops.element_size = sizeof(E);
    if constexpr (kHasAddresses) {
      SetReading<E, SequenceAccess, true>(ops);
      if constexpr (std::is_arithmetic_v<E> && !std::is_volatile_v<E>) {
        ops.access = FieldAccess(kTypeOf<std::remove_const_t<E>>, sizeof(E));
        ops.find = [](void* container, const Argument& key) -> void* {
          return const_cast<std::remove_const_t<E>*>(Find(container, key));
        };
      } else if constexpr (ShownInPlace<E>) {
        ops.access = kAhuValue;
      }
    } else {
      ops.is_const = std::is_const_v<E>;
      ops.get = [](lua_State* state, const Callable& field, void* container,
                   const Argument& key, bool as_const) {
        if (!Has(container, key)) return ReturnNil(state);
        const E element = At(container, key);
        return ReturnElement(state, field, element, as_const);
      };
    }
    if constexpr (Assignment<E>::kAllowed &&
                  (kHasAddresses || std::is_assignable_v<Reference, E>)) {
      ops.value = &AssignedParam<E>::kInfo;
      ops.set = Set;
      ops.grows = kGrows;
      if constexpr (requires(C& sequence) {
                      sequence.back();
                      sequence.pop_back();
                    }) {
        ops.erase = [](void* container, const Argument& /*key*/) {
          [[maybe_unused]] const E old = std::move(Of(container).back());
          Of(container).pop_back();
        };
      }
    }
  }
};

template <class C>
struct MemberListAccess {
  using T = std::remove_pointer_t<typename C::value_type>;

  static C& Of(void* container) { return *static_cast<C*>(container); }
  static constexpr void Fill(ContainerOps& ops) {
    ops.is_const = std::is_const_v<C>;
    ops.get = [](lua_State* state, const Callable& field, void* container,
                 const Argument& key, bool /*as_const*/) {
      return Return(state, field, Of(container)[key.integer]);
    };
    if constexpr (!std::is_const_v<C> &&
                  std::is_same_v<Declared<T>, std::remove_const_t<T>>) {
      ops.value = &Param<T&>::kInfo;
      ops.set = [](void* container, const Argument& key,
                   const Argument& value) {
        Of(container).replace(key.integer, &Param<T&>::Get(value));
      };
      ops.grows = true;
      ops.erase = [](void* container, const Argument& /*key*/) {
        Of(container).pop_back();
      };
    }
  }
};

template <class C>
struct KeyedAccess {
  using Key = typename C::key_type;
  static constexpr bool kIsMap = requires { typename C::mapped_type; };
  static constexpr bool kOwnsKeys =
      !std::is_const_v<C> && !Contains(kTypeOf<Key>, &TypeInfo::borrows) &&
      !Contains(kTypeOf<Key>, &TypeInfo::unowned);

  static C& Of(void* container) { return *static_cast<C*>(container); }
  // Leaves the argument as it is, for the next function to use.
  static decltype(auto) KeyIn(const Argument& key) {
    if constexpr (ScalarConverter<Converter<Key>>) {
      return Param<Key>::Get(key);
    } else {
      return *static_cast<const Key*>(key.address);
    }
  }
  static auto* Find(void* container, const Argument& key) {
    const auto found = Of(container).find(KeyIn(key));
    if constexpr (kIsMap) {
      return found == Of(container).end() ? nullptr
                                          : __builtin_addressof(found->second);
    } else {
      return found == Of(container).end() ? nullptr
                                          : __builtin_addressof(*found);
    }
  }

  static void WriteKeys(Writer& out, const void* container) {
    const C& keyed = *static_cast<const C*>(container);
    out.NewTable(keyed.size());
    std::size_t position = 0;
    for (const auto& entry : keyed) {
      if constexpr (kIsMap) {
        out.SetAt(++position, entry.first);
      } else {
        out.SetAt(++position, entry);
      }
    }
  }

  static void Erase(void* container, const Argument& key) {
    const auto found = Of(container).find(KeyIn(key));
    if (found == Of(container).end()) return;
    if constexpr (kIsMap) {
      [[maybe_unused]] const auto old = std::move(found->second);
      Of(container).erase(found);
    } else {
      Of(container).erase(found);
    }
  }

  static constexpr void Fill(ContainerOps& ops) {
    ops.key = &Param<Key>::kInfo;
    ops.element_size = sizeof(typename C::value_type);
    ops.write_keys = WriteKeys;
    ops.contains = [](void* container, const Argument& key) {
      return Find(container, key) != nullptr;
    };
    ops.grows = true;
    if constexpr (kIsMap) {
      FillMap(ops);
    } else {
      FillSet(ops);
    }
    if constexpr (kOwnsKeys && Assignment<C>::kAllowed &&
                  requires(C& keyed) { keyed.erase(keyed.begin()); }) {
      ops.erase = Erase;
    }
  }

  static constexpr void FillMap(ContainerOps& ops) {
    using Mapped = typename C::mapped_type;
    using E = std::conditional_t<std::is_const_v<C>, const Mapped, Mapped>;
    // A view has room for a key that is one number or string.
    SetReading<E, KeyedAccess,
               ScalarConverter<Converter<Key>> &&
                   kTypeOf<Key>.kind != TypeKind::kInstance>(ops);
    if constexpr (kOwnsKeys && Assignment<E>::kAllowed &&
                  Assignment<C>::kAllowed) {
      ops.value = &AssignedParam<E>::kInfo;
      ops.set = [](void* container, const Argument& key,
                   const Argument& value) {
        if (E* element = Find(container, key)) {
          Assignment<E>::Assign(*element, AssignedParam<E>::Get(value));
        } else {
          Of(container).emplace(Key(KeyIn(key)), NewElement<E>(value));
        }
      };
    }
  }

  static constexpr void FillSet(ContainerOps& ops) {
    ops.is_const = std::is_const_v<C>;
    ops.get = [](lua_State* state, const Callable& field, void* container,
                 const Argument& key, bool /*as_const*/) {
      return Find(container, key) == nullptr ? ReturnNil(state)
                                             : Return(state, field, true);
    };
    if constexpr (kOwnsKeys && Assignment<C>::kAllowed) {
      ops.value = &Param<bool>::kInfo;
      ops.set = [](void* container, const Argument& key,
                   const Argument& /*value*/) {
        Of(container).insert(Key(KeyIn(key)));
      };
    }
  }
};

// Lets an array be moved as one value.
template <class C>
struct Boxed {
  C elements;
};

template <class C>
constexpr ContainerOps MakeContainerOps() {
  ContainerOps ops;
  ops.type = &kTypeOf<WithoutArrays<C>>;
  ops.is_array = std::is_array_v<C>;
  ops.size = [](const void* container) -> std::size_t {
    return std::size(*static_cast<const C*>(container));
  };
  ops.write = [](Writer& out, const void* container) {
    WriteCopy(out, *static_cast<const C*>(container));
  };
  if constexpr (kIsA<std::remove_const_t<C>, MemberList>) {
    MemberListAccess<C>::Fill(ops);
  } else if constexpr (kTypeOf<WithoutArrays<C>>.kind == TypeKind::kSequence) {
    SequenceAccess<C>::Fill(ops);
  } else {
    KeyedAccess<C>::Fill(ops);
  }
  if constexpr (Assignment<C>::kAllowed) {
    ops.storage = OpsOf<std::conditional_t<std::is_array_v<C>, Boxed<C>, C>>();
  }
  return ops;
}

template <class C>
struct ContainerOpsOf {
  static constexpr ContainerOps kValue = MakeContainerOps<C>();
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIVE_CONTAINER_THUNKS_H_
