// Internal. The overloads that were last chosen by trying them all, for calls
// whose kinds of argument alone do not settle the choice.

#ifndef AHU_BINDING_STATE_OVERLOAD_MEMO_H_
#define AHU_BINDING_STATE_OVERLOAD_MEMO_H_

#include <array>
#include <cstddef>
#include <cstdint>

namespace ahu::internal {

struct Callable;

class OverloadMemo {
 public:
  // All that such a choice may depend on.
  struct Key {
    bool operator==(const Key&) const = default;

    std::uint64_t kinds = 0;  // See KindFilter.
    // For each instance in turn, its class and whether it is const.
    std::array<std::uint32_t, 4> classes = {};
    std::uint32_t times_vacated = 0;  // See ClassRegistry.
  };

  // Null if there is none.
  Callable* Find(const Key& key) const {
    for (const Entry& entry : entries_) {
      if (entry.key == key) return entry.chosen;
    }
    return nullptr;
  }
  void Add(const Key& key, Callable& chosen) {
    entries_[next_++ % entries_.size()] = {key, &chosen};
  }

 private:
  struct Entry {
    Key key;
    Callable* chosen = nullptr;
  };

  std::array<Entry, 8> entries_;
  std::size_t next_ = 0;  // The entries are taken in turn.
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_OVERLOAD_MEMO_H_
