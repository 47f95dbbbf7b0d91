// The macros that declare a type to Ahu, and the compile-time description each
// one leaves. A description's address is the type's identity, so Ahu needs no
// RTTI.

#ifndef AHU_CORE_CLASS_DESCRIPTOR_H_
#define AHU_CORE_CLASS_DESCRIPTOR_H_

#include <cstddef>
#include <type_traits>

// Inside a class derived from ahu::Object: AHU_FACTORY(Class, Bases...). Each
// declares `static void Bind(ahu::Class<Class>&)`, which the class defines, and
// leaves the access private.

// Scripts construct it, with Class.new(...) or Class(...).
#define AHU_FACTORY(Type, ...) AHU_INTERNAL_OBJECT(kFactory, Type, __VA_ARGS__)
// Scripts use and extend it, but constructing it raises.
#define AHU_ABSTRACT(Type, ...) \
  AHU_INTERNAL_OBJECT(kAbstract, Type, __VA_ARGS__)
// One instance per runtime, made on first use. Its members are used on the
// class table.
#define AHU_SINGLETON(Type, ...) \
  AHU_INTERNAL_OBJECT(kSingleton, Type, __VA_ARGS__)

// At global scope, after the type: AHU_VALUE(Type, Bases...). The type needs no
// change, so it may be a third party's. Each declares a function to define:
//
//   void ahu::Binding<Vec2>::Bind(ahu::Class<Vec2>& c) { ... }
//   void ahu::Binding<Blend>::Bind(ahu::Enum<Blend>& e) { ... }

// A type that is copied into its userdata, or a mixin with members of its own.
#define AHU_VALUE(...) AHU_INTERNAL_VALUE(__VA_ARGS__, void)
// A class that is bound as it is, and never copied: each instance has an
// identity, as an Object has. It may be abstract, or even incomplete.
#define AHU_EXTERNAL(...) AHU_INTERNAL_EXTERNAL(__VA_ARGS__, void)

// An enum whose arguments must be one of the declared values.
#define AHU_ENUM(Type) AHU_INTERNAL_BINDING(kEnum, Enum, Type, void)
// An enum whose arguments may be any union of the declared values.
#define AHU_FLAGS(Type) AHU_INTERNAL_BINDING(kFlags, Enum, Type, void)

namespace ahu {

class Object;
template <class T>
class Class;
template <class E>
class Enum;

// Specialized by AHU_VALUE, AHU_EXTERNAL, AHU_ENUM and AHU_FLAGS.
template <class T>
struct Binding {};

namespace internal {

struct Access;
struct ClassDescriptor;

enum class ClassKind : unsigned char {
  kFactory,
  kAbstract,
  kSingleton,
  kExternal,
  kValue,
  kEnum,
  kFlags,
};

struct BaseDescriptor {
  const ClassDescriptor* type = nullptr;  // Null for an undeclared mixin.
  void* (*upcast)(void*) = nullptr;
  bool is_virtual = false;
};

struct ClassDescriptor {
  const char* name;  // As spelled in the macro.
  ClassKind kind;
  const BaseDescriptor* bases;
  std::size_t base_count;

  // An external instance is an object too, through its stand-in.
  bool is_object() const { return kind <= ClassKind::kExternal; }
  bool is_external() const { return kind == ClassKind::kExternal; }
  bool is_enum() const { return kind >= ClassKind::kEnum; }
};

// An object's most derived declared class, and its address as that class.
struct Identity {
  const ClassDescriptor* type;
  const void* address;
};

template <class... Types>
struct TypeList {};

template <class T, ClassKind kKindValue, class... BaseTypes>
struct Declaration {
  static_assert(sizeof...(BaseTypes) > 0,
                "ahu: name the class's bases too, as in AHU_FACTORY(Node, "
                "ahu::Object)");
  using Self = T;
  using Bases = TypeList<BaseTypes...>;
  static constexpr ClassKind kKind = kKindValue;
};

template <class T>
concept ObjectType = requires { typename T::AhuDeclaration; };
template <class T>
concept HasBinding = requires { typename Binding<T>::AhuDeclaration; };
template <class T>
concept ValueType =
    HasBinding<T> && Binding<T>::AhuDeclaration::kKind == ClassKind::kValue;
template <class T>
concept ExternalType =
    HasBinding<T> && Binding<T>::AhuDeclaration::kKind == ClassKind::kExternal;
template <class T>
concept EnumType = HasBinding<T> && std::is_enum_v<T>;
// A type whose instances are userdata.
template <class T>
concept InstanceType = ObjectType<T> || ValueType<T> || ExternalType<T>;

// Where T's macro put its declarations.
template <class T>
using Declarer = std::conditional_t<ObjectType<T>, T, Binding<T>>;
// T, or for a class without a macro of its own, the nearest base with one.
template <class T>
using Declared = typename Declarer<T>::AhuDeclaration::Self;

template <class T, class Bases = typename Declarer<T>::AhuDeclaration::Bases>
struct Describe;

// False for a virtual base.
template <class Base, class T>
concept CastsDownTo = requires(Base* base) { static_cast<T*>(base); };

template <class T, class Base>
constexpr BaseDescriptor DescribeBase() {
  static_assert(std::is_void_v<Base> || std::is_convertible_v<T*, Base*>,
                "ahu: a base named in the class macro is not a public, "
                "unambiguous base of the class");
  static_assert(!ValueType<T> || !ExternalType<Base>,
                "ahu: a class with an external base must be AHU_EXTERNAL too");
  static_assert(!ExternalType<T> || !ObjectType<Base>,
                "ahu: a class derived from ahu::Object needs AHU_FACTORY");
  if constexpr (InstanceType<Base>) {
    using Target = Declared<Base>;
    return {&Describe<Target>::kValue,
            [](void* address) -> void* {
              Base* base = static_cast<T*>(address);
              return static_cast<Target*>(base);
            },
            !CastsDownTo<Target, T>};
  } else {
    return {};
  }
}

template <class T, class... Bases>
struct Describe<T, TypeList<Bases...>> {
  static constexpr BaseDescriptor kBases[] = {DescribeBase<T, Bases>()..., {}};
  static constexpr ClassDescriptor kValue = {Declarer<T>::kAhuName,
                                             Declarer<T>::AhuDeclaration::kKind,
                                             kBases, sizeof...(Bases)};
};

template <class T>
constexpr const ClassDescriptor* DescriptorOf() {
  static_assert(std::is_same_v<Declared<T>, T>,
                "ahu: this class needs its own AHU_FACTORY, AHU_ABSTRACT or "
                "AHU_SINGLETON");
  return &Describe<Declared<T>>::kValue;
}

}  // namespace internal
}  // namespace ahu

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define AHU_INTERNAL_OBJECT(kind, Type, ...)                              \
 public:                                                                  \
  using AhuDeclaration = ::ahu::internal::Declaration<                    \
      Type, ::ahu::internal::ClassKind::kind __VA_OPT__(, ) __VA_ARGS__>; \
  static constexpr const char* kAhuName = #Type;                          \
  static void Bind(::ahu::Class<Type>& c);                                \
                                                                          \
 private:                                                                 \
  ::ahu::internal::Identity AhuIdentity() const override {                \
    return {::ahu::internal::DescriptorOf<Type>(), this};                 \
  }                                                                       \
  ::std::size_t AhuSize() const override { return sizeof(Type); }         \
  friend struct ::ahu::internal::Access

#define AHU_INTERNAL_VALUE(Type, ...) \
  AHU_INTERNAL_BINDING(kValue, Class, Type, __VA_ARGS__)

#define AHU_INTERNAL_EXTERNAL(Type, ...) \
  AHU_INTERNAL_BINDING(kExternal, Class, Type, __VA_ARGS__)

#define AHU_INTERNAL_BINDING(kind, Builder, Type, ...)                       \
  template <>                                                                \
  struct ahu::Binding<Type> {                                                \
    using AhuDeclaration =                                                   \
        ::ahu::internal::Declaration<Type, ::ahu::internal::ClassKind::kind, \
                                     __VA_ARGS__>;                           \
    static constexpr const char* kAhuName = #Type;                           \
    static void Bind(::ahu::Builder<Type>&);                                 \
  }
// NOLINTEND(bugprone-macro-parentheses)

#endif  // AHU_CORE_CLASS_DESCRIPTOR_H_
