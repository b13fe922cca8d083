#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>

#include "trace/log/log_reader.hpp"

namespace soscheck::trace {

/// A window on a stream of bytes, which is filled in large reads.
class ByteBuffer {
 public:
  /// Small enough to stay in the processor's cache.
  static constexpr std::size_t kUsualSize = std::size_t{128} << 10U;

  explicit ByteBuffer(ReadBytes read) : read_(std::move(read)) {}

  /// At least the next `count` bytes, unless the stream ends first. The view holds until the next peek.
  std::string_view peek(std::size_t count) {
    if (window_.size() < count) fill(count);
    return window_;
  }
  /// Passes bytes that peek() has shown.
  void consume(std::size_t count) { window_.remove_prefix(count); }
  /// Passes bytes without holding them. False if the stream ends first.
  bool discard(std::uint64_t count);
  /// As a ReadBytes.
  std::size_t read(char* buffer, std::size_t size);

 private:
  void fill(std::size_t count);

  ReadBytes read_;
  std::unique_ptr<char[]> storage_;
  std::size_t capacity_ = 0;
  std::string_view window_;
  bool has_ended_ = false;
};

}  // namespace soscheck::trace
