// Describing a class or an enum to Lua, in its Bind() function.

#ifndef AHU_BINDING_CLASS_H_
#define AHU_BINDING_CLASS_H_

#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <type_traits>
#include <utility>

#include "ahu/binding/calls.h"
#include "ahu/binding/class_builder.h"
#include "ahu/binding/classes/builder.h"
#include "ahu/binding/classes/fields.h"
#include "ahu/binding/from_lua/thunk.h"
#include "ahu/binding/markers.h"
#include "ahu/binding/policies.h"
#include "ahu/binding/smart_pointers.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/core/event.h"

namespace ahu {

// Whether scripts may fire an event, as well as listen to it.
enum class Firing : std::uint8_t { kCppOnly, kScriptsToo };

// Declares the members of T. Members of the bases named in T's macro are
// inherited. A mistake, such as a name declared twice, is returned by
// Runtime::Register(). Any function may be followed by Markers and Policies.
//
// Wherever a member function is wanted, a function or lambda that takes the
// object first will do. A function reports failure by returning Status or
// StatusOr, or by throwing.
template <class T>
class Class : public Markers<Class<T>>, public Policies<Class<T>> {
 public:
  explicit Class(internal::ClassBuilder& builder) : builder_(builder) {}

  // T.new(...) and T(...). Repeat it for overloads. With none declared, a
  // default-constructible class gets new().
  template <class... Args>
  Class& Constructor() {
    constexpr bool kSignature = (std::is_function_v<Args> || ...);
    static_assert(!kSignature,
                  "ahu: Constructor takes the parameters' types alone, as in "
                  "Constructor<int, float>()");
    if constexpr (!kSignature) Implementation<T, Args...>();
    return *this;
  }

  // A constructor that builds an Impl, a subclass with no macro of its own.
  // Scripts implement a class with pure virtual functions through an Impl whose
  // functions are each an AHU_OVERRIDE_PURE.
  template <class Impl, class... Args>
  Class& Implementation() {
    static_assert(std::is_base_of_v<T, Impl>);
    using Made =
        internal::ConstructorThunk<T, Impl, std::index_sequence_for<Args...>,
                                   Args...>;
    builder_.AddConstructor(Made::Call, Made::kShapeOf);
    return *this;
  }

  // obj:name(...). Repeating a name adds an overload. A lua_CFunction is bound
  // as it is, and does its own checking.
  template <class F>
  Class& Method(std::string_view name, F function) {
    if constexpr (internal::RawFunction<F>) {
      builder_.AddRaw(false, name, function);
    } else {
      builder_.AddMethod(name, internal::SpecOfMethod<T>(function));
    }
    return *this;
  }

  // T.name(...). One called "new" takes the place of the constructors.
  template <class F>
  Class& StaticMethod(std::string_view name, F function) {
    if constexpr (internal::RawFunction<F>) {
      builder_.AddRaw(true, name, function);
    } else {
      builder_.AddStaticMethod(name, internal::SpecOfFunction(function));
    }
    return *this;
  }

  // obj.name. A value type, an object, a C array and, in edition 2, a container
  // are shown in place, so that `node.position.x = 3` and `bag.ids[1] = 3`
  // change the instance; anything else is copied. An array of char is a string.
  // A field is read-only if it is const, cannot be assigned, or is a view, or a
  // raw pointer with no KeepsLast().
  template <class F, class C>
  Class& Field(std::string_view name, F C::* field) {
    static_assert(!std::is_function_v<F>,
                  "ahu: Field takes a data member; use Method or Property");
    if constexpr (!std::is_function_v<F>) {
      using Made = internal::FieldThunks<T, C, F>;
      builder_.AddProperty(false, name, Made::Getter(field),
                           Made::Setter(field), Made::Place(field));
      if constexpr (std::is_pointer_v<F> && !std::is_const_v<F> &&
                    internal::InstanceType<
                        std::remove_const_t<std::remove_pointer_t<F>>>) {
        auto assign = [field](C& self, F target) { self.*field = target; };
        builder_.OfferSetter(internal::SpecOfMethod<T>(assign));
      }
    }
    return *this;
  }

  template <class F>
  Class& StaticField(std::string_view name, F* variable) {
    if constexpr (internal::Assignment<F>::kAllowed) {
      return StaticProperty(name, internal::VariableGetter<F>{variable},
                            internal::VariableSetter<F>{variable});
    } else {
      return StaticProperty(name, internal::VariableGetter<F>{variable});
    }
  }

  // obj.name, through accessors. A value type that the getter returns is a
  // const copy, so a write to it raises instead of being lost.
  template <class Getter, class Setter>
  Class& Property(std::string_view name, Getter getter, Setter setter) {
    if constexpr (std::is_member_object_pointer_v<Getter>) {
      return Property(
          name, [getter](const T& self) -> auto& { return self.*getter; },
          std::move(setter));
    } else {
      builder_.AddProperty(false, name, internal::SpecOfMethod<T>(getter),
                           internal::SpecOfMethod<T>(setter));
      return *this;
    }
  }
  // Read-only. The getter may also be a data member.
  template <class Getter>
  Class& Property(std::string_view name, Getter getter) {
    if constexpr (std::is_member_object_pointer_v<Getter>) {
      return Field(name, AsConst(getter));
    } else {
      builder_.AddProperty(false, name, internal::SpecOfMethod<T>(getter), {});
      return *this;
    }
  }
  template <class Setter>
  Class& WriteOnly(std::string_view name, Setter setter) {
    builder_.AddProperty(false, name, {}, internal::SpecOfMethod<T>(setter));
    return *this;
  }

  template <class Getter, class Setter>
  Class& StaticProperty(std::string_view name, Getter getter, Setter setter) {
    builder_.AddProperty(true, name, internal::SpecOfFunction(getter),
                         internal::SpecOfFunction(setter));
    return *this;
  }
  template <class Getter>
  Class& StaticProperty(std::string_view name, Getter getter) {
    builder_.AddProperty(true, name, internal::SpecOfFunction(getter), {});
    return *this;
  }
  template <class Setter>
  Class& StaticWriteOnly(std::string_view name, Setter setter) {
    builder_.AddProperty(true, name, {}, internal::SpecOfFunction(setter));
    return *this;
  }

  // T.NAME.
  template <class V>
  Class& Constant(std::string_view name, V value) {
    using Kept = internal::Kept<V>;
    internal::ConstantGetter<Kept> getter{Kept(std::move(value))};
    builder_.AddConstant(name, internal::SpecOfFunction(getter));
    return *this;
  }

  // Takes a member function, or a function of the operands in order, so that
  // `2 * v` can be bound too. Repeating an operator adds an overload.
  template <class F>
  Class& Operator(Op op, F function) {
    if constexpr (internal::RawFunction<F>) {
      builder_.AddRawOperator(op, function);
    } else if constexpr (std::is_member_function_pointer_v<F>) {
      builder_.AddOperator(op, internal::SpecOfMethod<T>(function));
    } else {
      builder_.AddOperator(op, internal::SpecOfFunction(function));
    }
    return *this;
  }

  // For "point": obj:getPoint(i), obj:setPoint(i, value), obj:getPointCount().
  // Scripts count from 1 and the accessors from 0. The index is checked against
  // size() before an accessor is called. Leave out the setter for read-only.
  template <class Size, class Getter, class... Setter>
    requires(sizeof...(Setter) <= 1)
  Class& IndexedProperty(std::string_view name, Size size, Getter getter,
                         Setter... setter) {
    builder_.AddIndexed(
        name, internal::SpecOfMethod<T>(size),
        internal::SpecOfMethod<T>(getter),
        internal::FunctionSpec{internal::SpecOfMethod<T>(setter)...});
    return *this;
  }
  // The indexed property "item", which also serves obj[i], #obj and pairs(obj).
  template <class Size, class Getter, class... Setter>
    requires(sizeof...(Setter) <= 1)
  Class& Indexer(Size size, Getter getter, Setter... setter) {
    return IndexedProperty({}, std::move(size), std::move(getter),
                           std::move(setter)...);
  }

  // obj.name for the names that no member has, as in a property bag.
  // `getter(name)` gives nil, such as an empty optional, for a name that it
  // does not know, and `setter(name, value)` may return false for one. Either
  // is then the usual error. Leave out the setter for read-only.
  template <class Getter, class... Setter>
    requires(sizeof...(Setter) <= 1)
  Class& DynamicProperties(Getter getter, Setter... setter) {
    builder_.AddDynamic(
        internal::SpecOfMethod<T>(getter),
        internal::FunctionSpec{internal::SpecOfMethod<T>(setter)...});
    return *this;
  }

  // obj:on("name", fn) and obj:off("name", fn); also the table obj.name, with
  // add(obj, fn), remove(obj, fn) and, if allowed, fire(obj, ...).
  template <class C, class... Args>
  Class& Event(std::string_view name, ahu::Event<Args...> C::* event,
               Firing firing = Firing::kCppOnly) {
    using Handler = Function<void(Args...)>;
    auto add = [event](C& self, const Handler& f) { (self.*event).Add(f); };
    auto remove = [event](C& self, const Handler& f) {
      return (self.*event).Remove(f);
    };
    auto fire = [event](C& self, Args... args) {
      return (self.*event).Fire(std::forward<Args>(args)...);
    };
    builder_.AddEvent(false, name, internal::SpecOfMethod<T>(add),
                      internal::SpecOfMethod<T>(remove),
                      firing == Firing::kScriptsToo
                          ? internal::SpecOfMethod<T>(fire)
                          : internal::FunctionSpec{});
    return *this;
  }

  // The table T.name, with add(fn), remove(fn) and, if allowed, fire(...).
  template <class... Args>
  Class& StaticEvent(std::string_view name, ahu::Event<Args...>* event,
                     Firing firing = Firing::kCppOnly) {
    using Handler = Function<void(Args...)>;
    auto add = [event](const Handler& f) { event->Add(f); };
    auto remove = [event](const Handler& f) { return event->Remove(f); };
    auto fire = [event](Args... args) {
      return event->Fire(std::forward<Args>(args)...);
    };
    builder_.AddEvent(true, name, internal::SpecOfFunction(add),
                      internal::SpecOfFunction(remove),
                      firing == Firing::kScriptsToo
                          ? internal::SpecOfFunction(fire)
                          : internal::FunctionSpec{});
    return *this;
  }

  // Values for the last parameters of the function just declared, used where an
  // argument is missing, or is nil and the parameter cannot be.
  template <class... V>
  Class& Defaults(V... values) {
    builder_.SetDefaults(
        {internal::SpecOfDefault(internal::Kept<V>(std::move(values)))...});
    return *this;
  }

  // Text and parameter names for editors. They describe the member just
  // declared or, before any member, the class.
  Class& Doc(std::string_view text,
             std::initializer_list<std::string_view> parameters = {}) {
    builder_.SetDoc(text, parameters);
    return *this;
  }

  // Lets scripts store any field on an instance, and read a missing one as nil.
  // Subclasses are open too.
  Class& Open() {
    static_assert(!internal::ValueType<T>, "ahu: a value type cannot be open");
    builder_.SetOpen();
    return *this;
  }

  // Offers Object::Destroy() as obj:destroy() and to `<close>` variables.
  Class& Destroyable() {
    static_assert(!internal::ValueType<T>,
                  "ahu: a value type cannot be destroyed");
    builder_.SetDestroyable();
    return *this;
  }

  // For an external class that keeps its own count: has Lua own instances of it
  // and of its subclasses through a P, in place of `delete`. See Holder.
  template <class P>
  Class& HeldBy() {
    static_assert(std::is_same_v<internal::HeldType<P>, T>,
                  "ahu: HeldBy takes a pointer to this very class");
    builder_.SetHolder(internal::HoldNewIn<P>);
    return *this;
  }

 private:
  friend class Markers<Class>;
  friend class Policies<Class>;

  void AddMarker(internal::Marker marker) { builder_.AddMarker(marker); }
  void AddPolicy(internal::Policy policy) { builder_.AddPolicy(policy); }

  template <class F, class C>
  static const F C::* AsConst(F C::* field) {
    return field;
  }

  internal::ClassBuilder& builder_;
};

// Declares the values of an enum. Scripts see plain integers in a read-only
// table, and may pass only those, or for AHU_FLAGS any union of them.
template <class E>
class Enum {
 public:
  explicit Enum(internal::ClassBuilder& builder) : builder_(builder) {}

  Enum& Value(std::string_view name, E value) {
    builder_.AddEnumValue(name, static_cast<std::int64_t>(value));
    return *this;
  }

  // Describes the value just declared or, before any value, the enum.
  Enum& Doc(std::string_view text) {
    builder_.SetDoc(text, {});
    return *this;
  }

 private:
  internal::ClassBuilder& builder_;
};

}  // namespace ahu

#endif  // AHU_BINDING_CLASS_H_
