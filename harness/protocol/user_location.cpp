#include "protocol/user_location.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

using Radio = UserLocation::Radio;

constexpr std::size_t kPlmnSize = 3;
constexpr std::size_t kEciDigits = 7;
constexpr std::size_t kNciDigits = 9;
constexpr std::size_t kNidDigits = 11;

/// What follows the area, if anything.
enum class Tail : std::uint8_t { none, short_cell, rac, ecgi, ncgi, enodeb, extended_enodeb, ng_ran_node };

struct Layout {
  unsigned char type = 0;
  Radio radio = Radio::e_utran;
  std::size_t area_size = 0;
  Tail tail = Tail::none;
};

constexpr std::array kLayouts{
    Layout{0, Radio::geran, 2, Tail::short_cell},
    Layout{1, Radio::utran, 2, Tail::short_cell},
    Layout{2, Radio::geran_or_utran, 2, Tail::rac},
    Layout{128, Radio::e_utran, 2, Tail::none},
    Layout{129, Radio::e_utran, 0, Tail::ecgi},
    Layout{130, Radio::e_utran, 2, Tail::ecgi},
    Layout{131, Radio::e_utran, 0, Tail::enodeb},
    Layout{132, Radio::e_utran, 2, Tail::enodeb},
    Layout{133, Radio::e_utran, 0, Tail::extended_enodeb},
    Layout{134, Radio::e_utran, 2, Tail::extended_enodeb},
    Layout{135, Radio::nr, 0, Tail::ncgi},
    Layout{136, Radio::e_utran_or_nr, 3, Tail::none},
    Layout{137, Radio::nr, 3, Tail::ncgi},
    Layout{138, Radio::e_utran_or_nr, 0, Tail::ng_ran_node},
    Layout{139, Radio::e_utran_or_nr, 3, Tail::ng_ran_node},
};

std::uint64_t number_of(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const char byte : bytes) number = number << 8U | static_cast<unsigned char>(byte);
  return number;
}

/// Of an even or odd count of hexadecimal digits.
std::uint64_t hex_value(std::string_view digits) {
  return number_of(from_hex((digits.size() % 2 == 0 ? "" : "0") + std::string(digits)));
}

/// Takes a PLMN off the front. The fourth semi-octet is a filler, or a digit of the MNC.
bool read_plmn(std::string_view& data, UserLocation& location) {
  if (data.size() < kPlmnSize) return false;
  const std::string digits = from_bcd(data.substr(0, kPlmnSize));
  data.remove_prefix(kPlmnSize);
  const bool has_filler = digits[3] == 'f';
  location.plmn = digits.substr(0, 3) + digits.substr(4) + (has_filler ? "" : digits.substr(3, 1));
  if (!has_filler && (location.radio == Radio::nr || location.radio == Radio::e_utran_or_nr))
    location.other_plmn = digits;
  return is_digits(location.plmn);
}

bool read_cell(std::string_view data, std::size_t digits, UserLocation& location) {
  if (!read_plmn(data, location) || 2 * data.size() != digits + 1) return false;
  location.cell = to_hex(data).substr(1);  // the spare bits come first
  return true;
}

/// TS 29.274 8.21.7 and 8.21.8
bool read_enodeb(std::string_view data, bool extended, UserLocation& location) {
  if (!read_plmn(data, location) || data.size() != 3) return false;
  const bool is_short = (static_cast<unsigned char>(data[0]) & 0x80U) != 0;
  location.node_bits = !extended ? 20 : is_short ? 18 : 21;
  location.node = number_of(data) & ((std::uint64_t{1} << location.node_bits) - 1);
  return true;
}

/// Its length in bits, the PLMN, and a bit string that is filled up with zeros.
bool read_ng_ran_node(std::string_view data, UserLocation& location) {
  if (data.empty()) return false;
  const unsigned bits = static_cast<unsigned char>(data[0]);
  data.remove_prefix(1);
  if (bits < 18 || bits > 32 || !read_plmn(data, location) || data.size() != (bits + 7) / 8) return false;
  const std::uint64_t filled = number_of(data);
  const std::size_t spare = 8 * data.size() - bits;
  if (filled >> spare << spare != filled) return false;
  location.node = filled >> spare;
  location.node_bits = bits;
  location.radio = bits < 22 ? Radio::e_utran : Radio::nr;
  return true;
}

bool read_tail(std::string_view data, Tail tail, UserLocation& location) {
  switch (tail) {
    case Tail::none:
      return data.empty();
    case Tail::short_cell:
      location.cell = to_hex(data);
      return data.size() == 2;
    case Tail::rac:
      return data.size() == 2;
    case Tail::ecgi:
      return read_cell(data, kEciDigits, location);
    case Tail::ncgi:
      return read_cell(data, kNciDigits, location);
    case Tail::enodeb:
    case Tail::extended_enodeb:
      return read_enodeb(data, tail == Tail::extended_enodeb, location);
    case Tail::ng_ran_node:
      return read_ng_ran_node(data, location);
  }
  return false;
}

bool is_access_of(Radio radio, std::string_view access) {
  const bool geran = istarts_with(access, "3GPP-GERAN");
  const bool utran = istarts_with(access, "3GPP-UTRAN") || istarts_with(access, "3GPP-HSPA");
  const bool e_utran = istarts_with(access, "3GPP-E-UTRAN");
  const bool nr = istarts_with(access, "3GPP-NR");
  return (geran && (radio == Radio::geran || radio == Radio::geran_or_utran)) ||
         (utran && (radio == Radio::utran || radio == Radio::geran_or_utran)) ||
         (e_utran && (radio == Radio::e_utran || radio == Radio::e_utran_or_nr)) ||
         (nr && (radio == Radio::nr || radio == Radio::e_utran_or_nr));
}

/// `digits` are those of an area and a cell, of which the cell has the last `cell_digits`.
bool is_place_of(const UserLocation& location, std::string_view digits, std::size_t cell_digits) {
  if (digits.size() < cell_digits || !std::ranges::all_of(digits, is_hex)) return false;
  const std::string_view area = digits.substr(0, digits.size() - cell_digits);
  const std::string_view cell = digits.substr(area.size());
  // A P-CSCF that was given no area has none to write.
  const bool right_area = location.area.empty() ? area.empty() || area.size() == 4 || area.size() == 6
                                                : (area.size() == 4 || area.size() == 6) &&
                                                      hex_value(area) == hex_value(location.area);
  return right_area && (location.cell.empty() || iequals(cell, location.cell)) &&
         (location.node_bits == 0 ||
          hex_value(cell) >> (4 * cell_digits - location.node_bits) == location.node);
}

}  // namespace

std::optional<UserLocation> UserLocation::decode(std::string_view data) {
  if (data.empty()) return std::nullopt;
  const auto* layout = std::ranges::find(kLayouts, static_cast<unsigned char>(data[0]), &Layout::type);
  if (layout == kLayouts.end()) return std::nullopt;
  data.remove_prefix(1);
  UserLocation location{layout->radio};
  if (layout->area_size != 0) {
    if (!read_plmn(data, location) || data.size() < layout->area_size) return std::nullopt;
    location.area = to_hex(data.substr(0, layout->area_size));
    data.remove_prefix(layout->area_size);
  }
  return read_tail(data, layout->tail, location) ? std::optional(location) : std::nullopt;
}

bool UserLocation::agrees_with(std::string_view access_info) const {
  const auto [access, parameters] = Parameterised::parse(access_info);
  if (!is_access_of(radio, access)) return false;
  const bool nr = istarts_with(access, "3GPP-NR");
  const bool is_modern = nr || istarts_with(access, "3GPP-E-UTRAN");
  const auto named = find_parameter(parameters, is_modern                            ? "utran-cell-id-3gpp"
                                                : istarts_with(access, "3GPP-GERAN") ? "cgi-3gpp"
                                                                                     : "utran-sai-3gpp");
  if (!named) return cell.empty();
  const auto fits = [&](std::string_view network) {
    if (network.empty() || !named->starts_with(network)) return false;
    std::string_view digits = named->substr(network.size());
    if (nr && digits.size() == 6 + kNciDigits + kNidDigits) digits.remove_suffix(kNidDigits);
    return is_place_of(*this, digits, nr ? kNciDigits : is_modern ? kEciDigits : 4);
  };
  return fits(plmn) || fits(other_plmn);
}

std::string UserLocation::text() const {
  return fmt::format("{}PLMN {}{}{}{}{}{}", radio == Radio::nr ? "NR, " : "", plmn,
                     area.empty() ? "" : ", area ", area, cell.empty() ? "" : ", cell ", cell,
                     node_bits == 0 ? "" : fmt::format(", base station {:x}", node));
}

}  // namespace soscheck::protocol
