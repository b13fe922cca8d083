#pragma once

// read_unsigned() for what is read of every packet: one load for a field. A field that is not all there is 0.

#include <endian.h>

#include <cstdint>
#include <cstring>
#include <string_view>

#include "protocol/bytes.hpp"

namespace soscheck::trace {

inline std::uint8_t octet_at(std::string_view bytes, std::size_t offset) {
  return offset < bytes.size() ? static_cast<std::uint8_t>(bytes[offset]) : 0;
}

inline std::uint16_t short_at(std::string_view bytes, std::size_t offset, ByteOrder order = ByteOrder::big) {
  std::uint16_t value = 0;
  if (offset + sizeof value <= bytes.size()) std::memcpy(&value, bytes.data() + offset, sizeof value);
  return order == ByteOrder::big ? be16toh(value) : le16toh(value);
}

inline std::uint32_t word_at(std::string_view bytes, std::size_t offset, ByteOrder order = ByteOrder::big) {
  std::uint32_t value = 0;
  if (offset + sizeof value <= bytes.size()) std::memcpy(&value, bytes.data() + offset, sizeof value);
  return order == ByteOrder::big ? be32toh(value) : le32toh(value);
}

}  // namespace soscheck::trace
