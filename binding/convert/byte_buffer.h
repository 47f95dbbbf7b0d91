// Internal. Bytes that are only appended to, and need no allocation while they
// are few. Unlike a vector's, new ones are not zeroed.

#ifndef AHU_BINDING_CONVERT_BYTE_BUFFER_H_
#define AHU_BINDING_CONVERT_BYTE_BUFFER_H_

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <utility>

namespace ahu::internal {

class ByteBuffer {
 public:
  // NOLINTNEXTLINE(modernize-use-equals-default): that would zero `inline_`.
  ByteBuffer() {}
  ByteBuffer(const ByteBuffer&) = delete;
  ByteBuffer& operator=(const ByteBuffer&) = delete;

  // The first byte is aligned for any scalar.
  const char* data() const { return data_; }

  // Returns the new bytes, which are valid until the next call.
  char* Extend(std::size_t count) {
    if (count > capacity_ - size_) [[unlikely]] {
      Grow(std::max(size_ + count, 2 * capacity_));
    }
    return data_ + std::exchange(size_, size_ + count);
  }

 private:
  [[gnu::noinline]] void Grow(std::size_t capacity) {
    auto larger = std::make_unique_for_overwrite<char[]>(capacity);
    std::memcpy(larger.get(), data_, size_);
    allocated_ = std::move(larger);
    data_ = allocated_.get();
    capacity_ = capacity;
  }

  alignas(std::max_align_t) char inline_[256];
  char* data_ = inline_;
  std::size_t size_ = 0;
  std::size_t capacity_ = sizeof(inline_);
  std::unique_ptr<char[]> allocated_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_BYTE_BUFFER_H_
