#include <algorithm>
#include <cmath>

#include "protocol/bytes.hpp"
#include "protocol/isup.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "redaction/sip.hpp"

namespace soscheck::redaction {
namespace {

std::string bits_of(std::uint64_t value, unsigned count) {
  std::string bits;
  while (count-- != 0) bits += (value >> count & 1U) != 0 ? '1' : '0';
  return bits;
}

std::string bits_of(std::string_view bytes) {
  std::string bits;
  for (const char c : bytes) bits += bits_of(static_cast<unsigned char>(c), 8);
  return bits;
}

constexpr std::string_view kVinAlphabet = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ";

std::string vin_bits(std::string_view vin) {
  std::string bits;
  for (const char c : vin) bits += bits_of(kVinAlphabet.find(c), 6);
  return bits;
}

std::string position_bits(std::int32_t latitude, std::int32_t longitude) {
  const auto unsigned_of = [](std::int32_t value) { return static_cast<std::uint32_t>(value) ^ 0x80000000U; };
  return bits_of(unsigned_of(latitude), 32) + bits_of(unsigned_of(longitude), 32);
}

/// Q.763 3.88: indicators, the kind of shape, and a point. Further points of a polygon are cleared.
std::string redact_geodetic(std::string_view value, const protocol::Iam& iam, Secrets& secrets) {
  constexpr double kSign = 1U << 23U;
  std::string bytes(value.substr(0, 2));
  if (iam.position && !iam.is_polygon) {
    const protocol::Position moved = secrets.pseudonyms.position(*iam.position);
    append_unsigned(
        bytes, std::lround(std::abs(moved.latitude) / 90 * (kSign - 1) + (moved.latitude < 0 ? kSign : 0)),
        3);
    append_unsigned(bytes, std::lround((moved.longitude + (moved.longitude < 0 ? 360 : 0)) / 180 * kSign), 3);
    bytes += skip(value, 8);
  }
  bytes.resize(value.size());
  return bytes;
}

/// After `head` octets of indicators. With an odd count, the last digit is a filler.
std::string redact_number(std::string_view value, std::size_t head, bool is_odd, Secrets& secrets) {
  const std::string_view digits = skip(value, head);
  return std::string(value.substr(0, head)) +
         redact_bcd(digits, secrets, digits.size() * 2 - (is_odd ? 1 : 0));
}

std::string redact_parameter(std::uint32_t code, std::string_view value, const protocol::Iam& iam,
                             Secrets& secrets) {
  const auto is_odd = [&](std::size_t at) { return read_unsigned(value, at, 1) >= 0x80; };
  switch (code) {
    case 0x0A:  // calling party, location and charge number
    case 0x3F:
    case 0xEB:
      return redact_number(value, 2, is_odd(0), secrets);
    case 0xC0:  // generic number
      return redact_number(value, 3, is_odd(1), secrets);
    case 0xC1: {  // generic digits
      const std::uint32_t coding = read_unsigned(value, 0, 1) >> 5U;
      if (coding != 2) return redact_number(value, 1, coding == 1, secrets);
      Sheet text(value, secrets);
      text.hide_number(skip(value, 1));
      return text.result();
    }
    case 0x81:
      return redact_geodetic(value, iam, secrets);
    default:
      return value.size() <= 2 ? std::string(value) : std::string(value.size(), 0);
  }
}

}  // namespace

std::string redact_bcd(std::string_view bytes, Secrets& secrets, std::size_t most) {
  const std::string digits = from_bcd(bytes);
  Sheet sheet(digits, secrets);
  if (!secrets.pseudonyms.is_declared("+" + replace_all(digits.substr(0, most), "f", "")))
    sheet.hide_number(digits, most);
  return to_bcd(sheet.result());
}

/// Its fields are overwritten where they stand, so that any version keeps its length.
std::string redact_msd(std::string_view bytes, Secrets& secrets) {
  constexpr double kPerDegree = 3600000;
  std::string problem;
  const auto msd = protocol::Msd::decode(bytes, problem);
  std::string result(bytes.size(), 0);
  if (!msd) {
    ++secrets.blanked["MSDs that do not decode"];
    return result;
  }
  std::string vin = secrets.pseudonyms.word(msd->vin);
  std::ranges::replace_if(
      vin, [](char c) { return kVinAlphabet.find(c) == std::string_view::npos; }, 'X');
  secrets.words.try_emplace(to_lower(msd->vin), to_lower(vin));
  const protocol::Position moved =
      secrets.pseudonyms.position({msd->latitude / kPerDegree, msd->longitude / kPerDegree});
  const auto in_units = [](double degrees) {
    return static_cast<std::int32_t>(std::lround(degrees * kPerDegree));
  };
  std::string bits = replace_all(bits_of(bytes), vin_bits(msd->vin), vin_bits(vin));
  bits = replace_all(bits, position_bits(msd->latitude, msd->longitude),
                     position_bits(in_units(moved.latitude), in_units(moved.longitude)));
  if (const std::string more = bits_of(msd->additional_data); !more.empty() && contains(bits, more)) {
    bits.replace(bits.rfind(more), more.size(), more.size(), '0');
    ++secrets.blanked["additional data in MSDs"];
  }
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = static_cast<char>(std::stoul(bits.substr(i * 8, 8), nullptr, 2));
  return result;
}

std::string redact_isup(std::string_view bytes, Secrets& secrets) {
  constexpr std::size_t kFirstPointer = 6;
  const auto iam = protocol::Iam::parse(bytes);
  Sheet sheet(bytes, secrets);
  if (iam) {
    const auto value_at = [&](std::size_t length) {
      return skip(bytes, length + 1).substr(0, read_unsigned(bytes, length, 1));
    };
    const std::string_view called = value_at(kFirstPointer + read_unsigned(bytes, kFirstPointer, 1));
    sheet.put(called, redact_parameter(0x0A, called, *iam, secrets));
    for (std::size_t at = kFirstPointer + 1 + read_unsigned(bytes, kFirstPointer + 1, 1);
         read_unsigned(bytes, at, 1) != 0; at += 2 + value_at(at + 1).size())
      sheet.put(value_at(at + 1),
                redact_parameter(read_unsigned(bytes, at, 1), value_at(at + 1), *iam, secrets));
  } else {
    ++secrets.blanked["ISUP messages other than a sound IAM"];
    sheet.put(skip(bytes, 1), std::string(bytes.size(), 0));
  }
  return sheet.result();
}

}  // namespace soscheck::redaction
