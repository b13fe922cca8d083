#include "trace/file/byte_buffer.hpp"

#include <algorithm>
#include <cstring>

namespace soscheck::trace {

void ByteBuffer::fill(std::size_t count) {
  if (has_ended_) return;
  std::size_t size = window_.size();
  if (count > capacity_) {
    capacity_ = std::max(count + count / 2, kUsualSize);
    auto larger = std::make_unique_for_overwrite<char[]>(capacity_);
    window_.copy(larger.get(), size);
    storage_ = std::move(larger);
  } else if (size != 0) {
    std::memmove(storage_.get(), window_.data(), size);
  }
  while (size < count && !has_ended_) {
    const std::size_t more = read_(storage_.get() + size, capacity_ - size);
    has_ended_ = more == 0;
    size += more;
  }
  window_ = {storage_.get(), size};
}

bool ByteBuffer::discard(std::uint64_t count) {
  while (count != 0 && !peek(1).empty()) {
    const std::size_t step = std::min<std::uint64_t>(count, window_.size());
    consume(step);
    count -= step;
  }
  return count == 0;
}

std::size_t ByteBuffer::read(char* buffer, std::size_t size) {
  const std::size_t count = peek(1).copy(buffer, size);
  consume(count);
  return count;
}

}  // namespace soscheck::trace
