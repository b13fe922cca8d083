#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>
#include <vector>

#include "protocol/address.hpp"

namespace soscheck::session {

/// A digest of whatever names a thing. At 64 bits, two things that share one are taken to be the same.
using Key = std::uint64_t;

inline Key extend(Key key, std::uint64_t part) {
  return protocol::mix(key, part);
}

inline Key extend(Key key, std::string_view text) {
  constexpr std::uint64_t kOdd = 0xD6E8FEB86659FD93;
  std::uint64_t word = 0;
  key += text.size();
  if (text.size() < sizeof word) {
    for (const char c : text) word = word << 8U | static_cast<unsigned char>(c);
    return protocol::mix(key, word);
  }
  for (std::size_t at = 0; at + sizeof word < text.size(); at += sizeof word) {
    std::memcpy(&word, text.data() + at, sizeof word);
    key = (key ^ word) * kOdd;
    key ^= key >> 32U;
  }
  std::memcpy(&word, text.data() + text.size() - sizeof word, sizeof word);
  return protocol::mix(key, word);
}

/// Of numbers and texts, in their order.
template <class... Parts>
Key key_of(const Parts&... parts) {
  Key key = 0x243F6A8885A308D3;
  ((key = extend(key, parts)), ...);
  return key;
}

/// A hash table in one block of memory. Adding to it moves its values.
template <class Value>
class Index {
 public:
  /// It takes no memory until it is added to, and then enough for `expected` keys.
  explicit Index(std::size_t expected = 0) {
    while (first_size_ < 2 * expected) first_size_ *= 2;
  }

  bool empty() const { return count_ == 0; }
  const Value* find(Key key) const {
    if (count_ == 0) return nullptr;
    const Slot& slot = slots_[place_of(key)];
    return slot.key == 0 ? nullptr : &slot.value;
  }
  /// Value() if the key is not there.
  Value get(Key key) const {
    const Value* value = find(key);
    return value == nullptr ? Value() : *value;
  }
  Value& operator[](Key key) {
    if (2 * count_ >= slots_.size()) grow();
    Slot& slot = slots_[place_of(key)];
    count_ += slot.key == 0 ? 1 : 0;
    slot.key = key | kUsed;
    return slot.value;
  }

 private:
  static constexpr Key kUsed = Key{1} << 63U;

  struct Slot {
    Key key = 0;
    Value value{};
  };

  std::size_t place_of(Key key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t place = key & mask;
    while (slots_[place].key != 0 && slots_[place].key != (key | kUsed)) place = (place + 1) & mask;
    return place;
  }

  void grow() {
    const std::size_t size = slots_.empty() ? first_size_ : 2 * slots_.size();
    for (Slot& slot : std::exchange(slots_, std::vector<Slot>(size))) {
      if (slot.key != 0) slots_[place_of(slot.key)] = std::move(slot);
    }
  }

  std::vector<Slot> slots_;
  std::size_t count_ = 0;
  std::size_t first_size_ = 16;
};

}  // namespace soscheck::session
