#include "protocol/nas_elements.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr unsigned kNumberList = 0x34;
constexpr unsigned kExtendedNumberList = 0x7A;

/// Some countries have several MCCs (TS 23.122 annex B).
std::uint64_t country_of(std::string_view plmn) {
  constexpr auto kRanges = std::to_array<std::pair<unsigned, unsigned>>(
      {{234, 235}, {310, 316}, {404, 406}, {440, 441}, {460, 461}});
  const std::uint64_t mcc = parse_unsigned(plmn.substr(0, 3)).value_or(0);
  for (const auto& [first, last] : kRanges) {
    if (mcc >= first && mcc <= last) return first;
  }
  return mcc;
}

/// TS 23.038 6.1.2.3.1. What a service URN may hold has the same codes as in ASCII.
std::string unpack_septets(std::string_view octets) {
  std::string text;
  for (std::size_t bit = 0; bit + 7 <= octets.size() * 8; bit += 7)
    text += static_cast<char>(read_unsigned(octets, bit / 8, 2, ByteOrder::little) >> (bit % 8) & 0x7FU);
  if (octets.size() % 7 == 0 && (text.ends_with('\r') || text.ends_with('\0'))) text.pop_back();
  return text;
}

void set_list(AccessEvent& network, std::string_view field, const std::vector<std::string>& entries) {
  if (!network.read(field, join(entries, ",")).empty())
    throw MalformedNas("an emergency number or its service has a character that cannot be in one");
}

/// TS 24.008 10.5.3.13.
std::vector<std::string> plain_entries(NasCursor list) {
  std::vector<std::string> entries;
  while (!list.empty()) {
    NasCursor entry(list.lv());
    const unsigned category = entry.octet() & 0x1FU;
    entries.push_back(read_dialled(entry.rest()) + (category == 0 ? "" : fmt::format("={}", category)));
  }
  return entries;
}

/// TS 24.301 9.9.3.37A, after the octet of validity.
std::vector<std::string> extended_entries(NasCursor list) {
  std::vector<std::string> entries;
  while (!list.empty()) {
    std::string entry = read_dialled(list.lv());
    const std::string service = unpack_septets(list.lv());
    if (contains(service, ",")) throw MalformedNas("the service of an emergency number has a comma");
    if (!service.empty()) entry += "=" + service;
    entries.push_back(std::move(entry));
  }
  return entries;
}

}  // namespace

std::string_view NasCursor::take(std::size_t size) {
  if (size > rest_.size()) throw MalformedNas("an element runs past the end");
  const std::string_view taken = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return taken;
}

std::string_view NasCursor::lv_e() {
  return take(read_unsigned(take(2), 0, 2));
}

NasCursor::Elements NasCursor::elements(std::initializer_list<Fixed> fixed, unsigned first_long) {
  Elements found;
  // A modem's log may be padded with zeros. Of a repeated element, the first counts (TS 24.301 7.6.3).
  while (rest_.find_first_not_of('\0') != std::string_view::npos) {
    const std::string_view whole = rest_.substr(0, 1);
    const unsigned iei = octet();
    if (iei >= 0x80) {
      found.emplace(iei & 0xF0U, whole);
    } else if (const Fixed* known = std::ranges::find(fixed, iei, &Fixed::iei); known != fixed.end()) {
      found.emplace(iei, take(known->size));
    } else {
      found.emplace(iei, iei >= first_long ? lv_e() : lv());
    }
  }
  return found;
}

std::string_view value_of(const NasCursor::Elements& elements, unsigned iei) {
  const auto found = elements.find(iei);
  return found == elements.end() ? std::string_view() : found->second;
}

std::string read_plmn(std::string_view octets) {
  const std::string digits = from_bcd(NasCursor(octets).take(3));
  std::string plmn = digits.substr(0, 3) + digits.substr(4) + (digits[3] == 'f' ? "" : digits.substr(3, 1));
  if (!is_digits(plmn)) throw MalformedNas("a PLMN identity is not of digits");
  return plmn;
}

std::string read_dialled(std::string_view octets) {
  const std::string digits = from_bcd(octets);
  return replace_all(replace_all(digits.substr(0, digits.find('f')), "a", "*"), "b", "#");
}

void DownloadedNumbers::accept(const std::string& plmn, const NasCursor::Elements& elements,
                               AccessEvent& network) {
  if (!plmn.empty()) network.set("plmn", plmn_ = plmn);
  const auto is_abroad = [&](const std::string& sender) { return country_of(sender) != country_of(plmn_); };
  if (elements.contains(kNumberList)) {
    set_list(network, "numbers", plain_entries(NasCursor(elements.at(kNumberList))));
    plain_from_ = plmn_;
  } else if (!plain_from_.empty() && is_abroad(plain_from_)) {
    network.set("numbers", "");
    plain_from_.clear();
  }
  if (elements.contains(kExtendedNumberList)) {
    NasCursor list(elements.at(kExtendedNumberList));
    extended_is_local_ = (list.octet() & 1U) != 0;
    set_list(network, "extended-numbers", extended_entries(list));
    extended_from_ = plmn_;
  } else if (!extended_from_.empty() &&
             (extended_is_local_ ? extended_from_ != plmn_ : is_abroad(extended_from_))) {
    network.set("extended-numbers", "");
    extended_from_.clear();
  }
}

void DownloadedNumbers::switch_off(AccessEvent& network) {
  network.set("numbers", "").set("extended-numbers", "");
  *this = {};
}

}  // namespace soscheck::protocol
