#include "protocol/isup.hpp"

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr char kInitialAddress = 0x01;
// After the type, the nature of connection, the forward call indicators, the category and the medium.
constexpr std::size_t kFirstPointer = 6;

enum Parameter : std::uint8_t {
  kCallingPartyNumber = 0x0A,
  kLocationNumber = 0x3F,
  kCallingGeodeticLocation = 0x81,
  kGenericNumber = 0xC0,
  kGenericDigits = 0xC1,
  kChargeNumber = 0xEB,
};

/// Two octets of indicators, the first of which says whether a filler ends the digits.
std::string number_in(std::string_view value) {
  std::string digits = from_bcd(skip(value, 2));
  if (!digits.empty() && (read_unsigned(value, 0, 1) & 0x80U) != 0) digits.pop_back();
  if (digits.ends_with('f')) digits.pop_back();  // end of pulsing
  return digits;
}

/// The top three bits of the first octet give the coding: even BCD, odd BCD or IA5.
std::string generic_digits_in(std::string_view value) {
  const std::uint32_t coding = read_unsigned(value, 0, 1) >> 5U;
  if (coding == 2) return std::string(skip(value, 1));
  std::string digits = from_bcd(skip(value, 1));
  if (coding == 1 && !digits.empty()) digits.pop_back();
  return digits;
}

/// Indicators, the kind of shape, and then a point: a sign and 23 bits of latitude, and 24 of longitude.
void read_geodetic(std::string_view value, Iam& iam) {
  constexpr std::uint32_t kPolygon = 5;
  constexpr std::uint32_t kSign = 1U << 23U;
  constexpr std::uint32_t kLastShape = 6;
  if (value.size() < 8 || (read_unsigned(value, 1, 1) & 0x7FU) > kLastShape) return;
  iam.is_polygon = (read_unsigned(value, 1, 1) & 0x7FU) == kPolygon;
  const std::uint32_t latitude = read_unsigned(value, 2, 3);
  const std::uint32_t longitude = read_unsigned(value, 5, 3);
  iam.position = {(latitude % kSign) * (latitude < kSign ? 90.0 : -90.0) / kSign,
                  longitude * 180.0 / kSign - (longitude < kSign ? 0 : 360)};
}

/// Removes and returns a value that its length precedes.
std::optional<std::string_view> take_value(std::string_view& bytes) {
  const std::size_t length = read_unsigned(bytes, 0, 1);
  if (length >= bytes.size()) return std::nullopt;
  const std::string_view value = bytes.substr(1, length);
  bytes.remove_prefix(length + 1);
  return value;
}

}  // namespace

std::optional<Iam> Iam::parse(std::string_view bytes) {
  if (bytes.size() < kFirstPointer + 2 || bytes[0] != kInitialAddress) return std::nullopt;
  const auto pointed_at = [&](std::size_t pointer) {
    return skip(bytes, pointer + read_unsigned(bytes, pointer, 1));
  };
  std::string_view rest = pointed_at(kFirstPointer);
  const auto called = take_value(rest);
  if (!called || called->empty()) return std::nullopt;
  Iam iam{number_in(*called)};
  // A pointer of 0 points at itself, which reads as the end of the optional parameters.
  for (rest = pointed_at(kFirstPointer + 1); !rest.empty() && rest[0] != 0;) {
    const std::uint32_t code = read_unsigned(rest, 0, 1);
    rest.remove_prefix(1);
    const auto value = take_value(rest);
    if (!value) return std::nullopt;
    if (code == kCallingPartyNumber || code == kChargeNumber) iam.caller_numbers.push_back(number_in(*value));
    if (code == kGenericNumber) iam.caller_numbers.push_back(number_in(skip(*value, 1)));
    if (code == kGenericDigits) iam.caller_numbers.push_back(generic_digits_in(*value));
    if (code == kLocationNumber && value->size() > 2) iam.has_location_number = true;
    if (code == kCallingGeodeticLocation) read_geodetic(*value, iam);
  }
  // Without the end mark, a parameter that seems to be missing may have been cut off.
  if (rest.empty()) return std::nullopt;
  return iam;
}

}  // namespace soscheck::protocol
