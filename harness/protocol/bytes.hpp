#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace soscheck {

enum class ByteOrder { big, little };

/// Bytes past the end read as zero, so a short header can be rejected after it is read.
inline std::uint32_t read_unsigned(std::string_view bytes, std::size_t offset, std::size_t size,
                                   ByteOrder order = ByteOrder::big) {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t at = offset + (order == ByteOrder::big ? i : size - 1 - i);
    value = value << 8U | (at < bytes.size() ? static_cast<unsigned char>(bytes[at]) : 0U);
  }
  return value;
}

inline void append_unsigned(std::string& bytes, std::uint64_t value, std::size_t size,
                            ByteOrder order = ByteOrder::big) {
  for (std::size_t i = 0; i < size; ++i) {
    bytes += static_cast<char>(value >> (8 * (order == ByteOrder::big ? size - 1 - i : i)) & 0xFFU);
  }
}

/// What follows the first `count` bytes, if anything.
inline std::string_view skip(std::string_view bytes, std::size_t count) {
  return bytes.substr(count < bytes.size() ? count : bytes.size());
}

/// Rounded up to a multiple of four, as pcapng and SCTP pad.
constexpr std::size_t padded(std::size_t size) {
  return (size + 3) / 4 * 4;
}

}  // namespace soscheck
