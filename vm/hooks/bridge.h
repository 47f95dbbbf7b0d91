// Internal. All that Ahu and a Lua built with the VM path know of each other.
//
// Ahu describes members and signatures in these structs, and the VM acts on
// them only where they leave nothing to decide. At anything else it declines,
// before any effect, and Lua calls Ahu as it would without the VM path. So the
// VM words no errors, and has no rules of its own.
//
// This is C, which also compiles as C++. It needs the types of <lua.h>.

#ifndef AHU_VM_HOOKS_BRIDGE_H_
#define AHU_VM_HOOKS_BRIDGE_H_

#include <stddef.h>
#include <stdint.h>

// Raise this with any change to this file.
#define AHU_BRIDGE_VERSION 6

// lua_gc(state, AHU_HANDSHAKE, &answer) sets a `const AhuVmPath*`. Any other
// Lua takes the option for an invalid one, and does nothing.
#define AHU_HANDSHAKE 0x416875

#ifdef __GNUC__
#define AHU_MIRROR __attribute__((__may_alias__))
#define AHU_LIKELY(condition) __builtin_expect(!!(condition), 1)
#else
#define AHU_MIRROR
#define AHU_LIKELY(condition) (condition)
#endif

// These five mirror C++ structs, whose layouts Ahu asserts to be the same.

typedef struct AHU_MIRROR AhuInstanceRecord {
  void* instance;
  uint64_t flags;
} AhuInstanceRecord;

typedef struct AHU_MIRROR AhuUserdataHeader {
  uint64_t class_tag;
  AhuInstanceRecord* state;
} AhuUserdataHeader;

// The start of a view's userdata. The root is the instance that it lies in.
typedef struct AHU_MIRROR AhuViewHeader {
  AhuUserdataHeader header;
  AhuInstanceRecord own_state;
  uint32_t holds[2];
  const AhuUserdataHeader* root;
} AhuViewHeader;

typedef struct AHU_MIRROR AhuCast {
  int32_t offset;  // Negative where there is no fixed one.
  int32_t distance;
} AhuCast;

typedef struct AHU_MIRROR AhuArgument {
  union {
    unsigned char boolean;
    int64_t integer;
    double number;
    const char* text;
    void* address;
  } value;
  union {
    size_t size;  // Of text. It is 1 for a boolean or a number.
    AhuInstanceRecord* state;
  } extra;
} AhuArgument;

// The bits of AhuInstanceRecord::flags that the VM tests by itself.
#define AHU_STATE_DEAD 0x01U
#define AHU_STATE_CONST 0x02U
#define AHU_STATE_VIEW 0x04U
#define AHU_STATE_LENT 0x08U
#define AHU_STATE_OBJECT 0x10U
#define AHU_STATE_LISTED 0x40U

// Views.

// The record that a call holds for an instance with some of the `unusual`
// flags. If it is merely a view, and its root needs no special care, that is
// the root's. Otherwise it is null.
static inline AhuInstanceRecord* AhuRootOfView(const AhuUserdataHeader* header,
                                               uint64_t unusual) {
  AhuInstanceRecord* root = NULL;
  if ((header->state->flags & unusual) != AHU_STATE_VIEW) return root;
  // NOLINTNEXTLINE(google-readability-casting): this is C too.
  root = ((const AhuViewHeader*)header)->root->state;
  return (root->flags & (AHU_STATE_DEAD | AHU_STATE_LENT)) == 0 ? root : NULL;
}

// Where a script state keeps the mutable view of the field at `offset`, unless
// another has taken that key. The key is a light userdata. Fields of different
// classes can share an address, as in a union.
static inline uintptr_t AhuViewKey(uint64_t class_tag, uintptr_t offset) {
  // NOLINTNEXTLINE(google-readability-casting): this is C too.
  return (uintptr_t)(class_tag * 0x9E3779B97F4A7C15U) + offset * 2;
}

// What an accessor knows of its field, if that is of a value type.
typedef struct AhuViewedField {
  uint64_t class_tag;  // Of that type. It is 0 until the accessor has run.
  int32_t offset;      // From the getter's self.
  int has_offset;      // Only then does the VM look for the view.
} AhuViewedField;

// Functions.

#define AHU_MAX_PARAMETERS 12

// A class, as the type of a parameter.
typedef struct AhuAncestor {
  uint64_t class_tag;
  uint64_t cast_count;
  const AhuCast* casts;  // By a descendant's tag less this class's.
} AhuAncestor;

enum AhuParameterKind {
  kAhuTakesNumber,
  kAhuTakesInteger,
  kAhuTakesInstance,
  kAhuTakesSingleton,  // Which is not on the stack.
  kAhuTakesBoolean,
  kAhuTakesString,
  kAhuTakesCString,  // With no zero byte.
  kAhuTakesNothing,  // The VM leaves every value to AhuFunction::read.
};

// What the choice of an overload knows of an argument, as one bit.
enum AhuArgumentKind {
  kAhuIsNone = 1,
  kAhuIsNil = 2,
  kAhuIsBoolean = 4,
  kAhuIsInteger = 8,
  kAhuIsFloat = 16,
  kAhuIsString = 32,
  kAhuIsUserdata = 64,  // A full one.
  kAhuIsOther = 128,
};

typedef struct AhuParameter {
  int kind;
  int index;  // On the stack; past any top if scripts do not pass it.
  // What stands for an argument that is left out, and for nil; or null.
  const AhuArgument* if_missing;
  const AhuArgument* if_nil;
  union {
    double limit;  // Of a number's magnitude.
    struct {
      int64_t min;
      int64_t max;
    } range;
    struct {
      const AhuAncestor* type;
      uint64_t unusual;  // The flags to decline.
      const AhuUserdataHeader* singleton;
    } instance;
  } as;
} AhuParameter;

typedef struct AhuFunction {
  // Runs the function in the current frame, as a lua_CFunction would. `owner`
  // is null unless it is an AhuOwnedFunction.
  int (*invoke)(lua_State* state, struct AhuFunction* function,
                AhuArgument* arguments, AhuInstanceRecord* owner);
  // Reads one argument that the VM could not, or returns 0 to decline the call.
  // [-0, +0, -]
  int (*read)(lua_State* state, struct AhuFunction* function, int position,
              AhuArgument* argument);
  int most_arguments;  // The VM declines a call that has more.
  int parameter_count;
  // A getter that may leave its result in self's script state, under its own
  // address, for as long as it would give that again.
  int keeps_container;
  AhuParameter parameters[AHU_MAX_PARAMETERS];
  AhuViewedField field;
} AhuFunction;

// A function that the collector may delete.
typedef struct AhuOwnedFunction {
  AhuFunction* function;  // Valid unless the owner is dead.
  const AhuUserdataHeader* owner;
} AhuOwnedFunction;

// Members.

// How to read or to write a member.
enum AhuAccess {
  kAhuDecline,
  kAhuValue,        // Read `value`.
  kAhuAccessor,     // Call the getter or the setter.
  kAhuScriptField,  // In the script state. Where it is unset, read `value`.
  kAhuOpenField,    // The same, but nil unsets it.
  // A C++ field of this type, at `offset`.
  kAhuBool,
  kAhuFloat,
  kAhuDouble,
  kAhuInt8,
  kAhuInt16,
  kAhuInt32,
  kAhuInt64,
  kAhuUint8,
  kAhuUint16,
  kAhuUint32,
  kAhuUint64,
};

typedef struct AhuMember {
  const void* name;  // From lua_topointer().
  union {
    AhuFunction* getter;
    // A Lua value that Ahu keeps alive. See AhuVmPath::copy_value.
    lua_Integer integer;
    lua_Number number;
  } value;
  AhuFunction* setter;
  union {
    int32_t offset;  // Of a field, from the start of the instance.
    int ref;         // Of `value`, in the registry.
  } where;
  unsigned char is_used;
  unsigned char value_tag;
  unsigned char read;
  unsigned char write;
} AhuMember;

// An entry, padded to a power of two.
typedef union AhuMemberSlot {
  AhuMember member;
  char padding[sizeof(AhuMember) <= 32 ? 32 : 64];
} AhuMemberSlot;

// What the classes of one runtime share.
typedef struct AhuClasses {
  uint64_t first_tag;
  uint64_t count;
} AhuClasses;

// Where the VM found one of Ahu's metamethods, its name, and what it was.
typedef struct AhuMetamethod {
  const void* slot;
  const void* key;
  const void* closure;
} AhuMetamethod;

// The members of one class, by the addresses of their names. An unused entry
// says what to do with any other short name, and there is always one.
typedef struct AhuMemberCache {
  const AhuMemberSlot* entries;
  size_t mask;  // The offset of the last entry. Their number is a power of two.
  uint64_t class_tag;
  AhuMetamethod index;      // Set by AhuVmPath::attach.
  AhuMetamethod new_index;  // The same.
  const AhuClasses* classes;
  const void* nil_stand_in;  // What a declared field holds in place of nil.
  // The instance of a moving view, wherever that is now; or null.
  void* (*locate)(const AhuUserdataHeader* view);
} AhuMemberCache;

// The entry for `name`, or an unused one.
static inline const AhuMember* AhuFindMember(const AhuMemberCache* cache,
                                             const void* name) {
  // NOLINTBEGIN(google-readability-casting): this is C too.
  size_t offset = (uint32_t)((uintptr_t)name * 0x9e3779b1U) >> 11U;
  for (;; offset += sizeof(AhuMemberSlot)) {
    const AhuMember* member = (const AhuMember*)((const char*)cache->entries +
                                                 (offset & cache->mask));
    // NOLINTEND(google-readability-casting)
    if (AHU_LIKELY(member->name == name)) return member;
    if (!member->is_used) return member;
  }
}

// Containers.

// Only a moving view has this many, the first of which is its script state.
#define AHU_MOVING_USER_VALUES 3

// With kAhuValue, the container's script state may have it at its position.
typedef struct AhuElement {
  void* address;
  int access;
} AhuElement;

// What the live containers of one runtime share.
typedef struct AhuContainers {
  uint64_t tag;
  // Counts from 1. Gives kAhuDecline for all but an element of a sequence.
  AhuElement (*find)(const AhuUserdataHeader* container, lua_Integer position,
                     int writes);
} AhuContainers;

// The answer to the handshake.
typedef struct AhuVmPath {
  int bridge_version;

  // The VM knows Ahu's closures by these C functions. Each closure has, as its
  // last upvalue, the lua_CFunction to run in its place when the VM declines.
  // Its first upvalue is nil once the runtime has closed, and until then:
  lua_CFunction index;        // An AhuMemberCache, as a light userdata.
  lua_CFunction new_index;    // The same.
  lua_CFunction index_class;  // The same, of static members.
  lua_CFunction call;         // An AhuFunction, as a light userdata.
  lua_CFunction call_owned;   // An AhuOwnedFunction, in a full userdata.

  // Pushes a table for `keys` metamethods of instances. [-0, +1, m]
  void (*new_metatable)(lua_State* state, int keys);
  // Leads the VM from that table, on top of the stack, to `cache`. Repeat it
  // after changing either, and undo it before the cache goes. [-0, +0, -]
  void (*attach)(lua_State* state, AhuMemberCache* cache);
  void (*detach)(lua_State* state);
  // Hints that the table on top of the stack is a class's. [-0, +0, -]
  void (*mark_class)(lua_State* state);
  // Copies the value on top of the stack into `member`. [-0, +0, -]
  void (*copy_value)(lua_State* state, AhuMember* member);

  // As `index` and `new_index`, but over an AhuContainers.
  lua_CFunction index_element;
  lua_CFunction new_index_element;

  // These three are [-0, +0, -].

  // The AhuArgumentKind of each of the running function's first `count`
  // arguments, in a byte each, with the last in the lowest.
  uint64_t (*argument_kinds)(lua_State* state, int count);
  // Reads its arguments for `function`, or returns 0.
  int (*read_arguments)(lua_State* state, AhuFunction* function,
                        AhuArgument* arguments);
  // The greatest key of the table at `index`, or 0 if it is empty. It is -1 if
  // any key is not a positive integer.
  lua_Integer (*greatest_key)(lua_State* state, int index);
} AhuVmPath;

#endif  // AHU_VM_HOOKS_BRIDGE_H_
