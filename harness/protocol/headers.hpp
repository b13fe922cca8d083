#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "protocol/defect.hpp"
#include "protocol/field.hpp"

namespace soscheck::protocol {

struct Header {
  Field field = Field::other;
  std::string_view name;
  std::string_view value;  ///< Trimmed. A fold stays in it as white space.

  /// From the name to the end of the value.
  std::string_view line() const { return {name.data(), value.data() + value.size()}; }
};

/// The header block of a SIP message or of a MIME part.
class Headers {
 public:
  /// Reads up to and including the empty line, and removes that from `text`. False if there was none.
  /// In an `indented` block, white space before a header's name does not fold the line.
  bool read(std::string_view& text, Defects& defects, bool indented = false);

  const std::vector<Header>& all() const { return headers_; }
  const Header* find(Field field) const {
    const std::size_t place = places_[static_cast<std::size_t>(field)];
    return place == 0 ? nullptr : place == kFarPlace ? find_far(field) : &headers_[place - 1];
  }
  bool has(Field field) const { return places_[static_cast<std::size_t>(field)] != 0; }
  /// The value of the first such header; empty if there is none.
  std::string_view value(Field field) const {
    const Header* header = find(field);
    return header == nullptr ? std::string_view() : header->value;
  }
  /// The first item of a comma list.
  std::string_view first(Field field) const;
  /// Every item of a comma list, across all its header lines.
  std::vector<std::string_view> values(Field field) const;
  /// The URI of every item.
  std::vector<std::string_view> uris(Field field) const;

 private:
  static constexpr std::size_t kFarPlace = UINT8_MAX;

  const Header* find_far(Field field) const;

  std::vector<Header> headers_;
  std::array<std::uint8_t, kFieldCount> places_{};  ///< Of each field's first header, from 1.
};

}  // namespace soscheck::protocol
