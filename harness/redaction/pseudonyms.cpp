#include "redaction/pseudonyms.hpp"

#include <openssl/hmac.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::redaction {
namespace {

using protocol::Ip;

constexpr std::size_t kLongestShortNumber = 6;

bool is_public(const Ip& ip) {
  constexpr auto kOthers =
      std::to_array({"0.0.0.0/8", "10.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12",
                     "192.168.0.0/16", "224.0.0.0/3", "::/8", "ff00::/8"});
  return std::ranges::none_of(
      kOthers, [&](const char* text) { return protocol::AddressPattern::parse(text)->matches(ip); });
}

/// Another of the `size` characters from `first`.
char moved(char c, char first, unsigned size, std::uint32_t drawn) {
  return static_cast<char>(first + (static_cast<unsigned>(c - first) + 1 + drawn % (size - 1)) % size);
}

}  // namespace

Pseudonyms::Pseudonyms(const profile::Profile& profile) : profile_(profile) {
  std::random_device device;
  for (int i = 0; i < 8; ++i) append_unsigned(key_, device(), 4);
  for (const auto& routes : {profile.e_cscf.routes, profile.lrf.routes}) {
    if (routes) routes_.insert(routes_.end(), routes->begin(), routes->end());
  }
  std::vector<std::string> uris{profile.e_cscf.default_psap, profile.lrf.default_psap, profile.eatf.e_stn_sr,
                                profile.as.diverted_user, profile.ue.barred ? profile.ue.barred->impu : ""};
  for (const profile::PsapRoute& route : routes_) {
    uris.push_back(route.psap);
    for (const auto& element : route.civic) declared_.insert(to_lower(element.second));
  }
  for (const std::string& uri : uris) declared_.insert(to_lower(protocol::Uri::parse(uri).user));
  for (const auto& list : {profile.p_cscf.emergency_numbers, profile.as.emergency_numbers}) {
    for (const auto& entry : list.value_or(protocol::NumberList())) declared_.insert(entry.first);
  }
}

bool Pseudonyms::is_declared(std::string_view text) const {
  return declared_.contains(to_lower(text));
}

std::uint32_t Pseudonyms::draw(std::string_view kind, std::string_view value) const {
  const std::string input = std::string(kind).append(":").append(value);
  std::array<unsigned char, 32> sum{};
  HMAC(EVP_sha256(), key_.data(), static_cast<int>(key_.size()),
       reinterpret_cast<const unsigned char*>(input.data()), input.size(), sum.data(), nullptr);
  return read_unsigned({reinterpret_cast<const char*>(sum.data()), sum.size()}, 0, 4);
}

std::size_t Pseudonyms::hidden_digits(std::size_t length) {
  return length <= kLongestShortNumber ? 0 : std::min<std::size_t>(length - 3, 9);
}

std::string Pseudonyms::digits(std::string_view tail) const {
  std::string result(tail);
  for (std::size_t i = 0; i < tail.size(); ++i)
    result[i] = moved(tail[i], '0', 10, draw("digits", tail.substr(i + 1)));
  return result;
}

std::string Pseudonyms::word(std::string_view word) const {
  const std::string plain = to_lower(word);
  const unsigned letters = std::ranges::all_of(word, is_hex) ? 6 : 26;
  std::seed_seq seed{draw("word", plain), draw("more", plain), draw("rest", plain)};
  std::mt19937 chance(seed);
  std::string result(word);
  for (char& c : result) {
    const std::uint32_t drawn = chance();
    c = is_digit(c)     ? moved(c, '0', 10, drawn)
        : !is_alpha(c)  ? moved('a', 'a', 26, drawn)
        : c == lower(c) ? moved(c, 'a', letters, drawn)
                        : moved(c, 'A', letters, drawn);
  }
  return result;
}

std::string Pseudonyms::cell(std::string_view cell) const {
  // MCC and the longer MNC.
  std::size_t kept = 6;
  for (const profile::PsapRoute& route : routes_) {
    if (istarts_with(cell, route.cell)) kept = std::max(kept, route.cell.size());
  }
  return std::string(cell.substr(0, kept)) + word(cell).substr(std::min(kept, cell.size()));
}

/// It stays on its side of 90 and 180, which make it valid or not, and of 10 and 100, which give its length.
double Pseudonyms::shifted(double degrees, std::string_view axis) const {
  constexpr auto kBounds = std::to_array<double>({0, 10, 90, 100, 180});
  const double size = std::abs(degrees);
  const auto* upper = std::ranges::upper_bound(kBounds, size);
  if (upper == kBounds.end() || size == 0 || size == 90) return degrees;
  const double range = *upper - upper[-1];
  const double way = range * (0.1 + 0.8 * draw("way", axis) / UINT32_MAX);
  return std::copysign(upper[-1] + std::fmod(size - upper[-1] + way, range), degrees);
}

protocol::Position Pseudonyms::position(const protocol::Position& position) {
  for (const profile::PsapRoute& route : routes_) {
    if (!route.area || !route.area->holds(position)) continue;
    const protocol::Position& first = first_in_.try_emplace(&*route.area, position).first->second;
    const protocol::Position centre = route.area->centre();
    const protocol::Position near{centre.latitude + position.latitude - first.latitude,
                                  centre.longitude + position.longitude - first.longitude};
    return route.area->holds(near) ? near : centre;
  }
  return {shifted(position.latitude, "north"), shifted(position.longitude, "east")};
}

Ip Pseudonyms::host(const Ip& ip) const {
  if (!is_public(ip)) return ip;
  std::size_t kept = 0;
  const auto keep_prefix = [&](const profile::Patterns& patterns) {
    for (const protocol::AddressPattern& pattern : patterns) {
      if (pattern.matches(ip)) kept = std::max<std::size_t>(kept, (pattern.prefix_bits + 7) / 8);
    }
  };
  for (const auto& entry : profile_.addresses) keep_prefix(entry.second);
  keep_prefix(profile_.ue.emergency_addresses);
  const std::string_view real = ip.bytes();
  std::string bytes(real);
  for (std::size_t i = kept; i < bytes.size(); ++i) {
    const unsigned old = read_unsigned(real, i, 1);
    const std::uint32_t drawn = draw("host", real.substr(0, i));
    const auto within = [&](unsigned value, unsigned first, unsigned size) {
      return first + (value - first + 1 + drawn % (size - 1)) % size;
    };
    const auto nibble = [&](unsigned value) { return value == 0 ? 0 : within(value, 1, 15); };
    // A new first octet makes it an address that is nobody's.
    const unsigned of_v4 = old >= 100  ? (i == 0 ? 240 + drawn % 15 : within(old, 100, 156))
                           : old >= 10 ? (i == 0 ? 10 : within(old, 10, 90))
                                       : (i == 0 ? 0 : within(old, 0, 10));
    const unsigned of_v6 = i == 0 && old % 16 != 0 ? 0xFD
                           : i == 0                ? 0xF0
                                                   : nibble(old / 16) * 16 + nibble(old % 16);
    bytes[i] = static_cast<char>(ip.is_v4() ? of_v4 : of_v6);
  }
  return Ip::from_bytes(bytes);
}

}  // namespace soscheck::redaction
