#include "protocol/msd.hpp"

#include <fmt/chrono.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kVinAlphabet = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ";
constexpr std::size_t kVinLength = 17;
constexpr auto kPropulsion =
    std::to_array<std::string_view>({"gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other"});
constexpr auto kVehicleTypes = std::to_array<std::string_view>(
    {"M1",  "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e",  "L6e",
     "L7e", "O",  "R",  "S",  "T",  "G",  "SA",  "SB",  "SC",  "SD",  "other"});
constexpr unsigned kVehicleTypesBeforeVersion3 = 13;
constexpr std::int64_t kCoordinateOffset = std::int64_t{1} << 31U;
constexpr std::int32_t kUnknownCoordinate = INT32_MAX;
constexpr std::int32_t kPerDegree = 3'600'000;
constexpr int kDeltaOffset = 512;
constexpr unsigned kUnknown = 255;

unsigned vehicle_types_of(unsigned version) {
  return version < 3 ? kVehicleTypesBeforeVersion3 : kVehicleTypes.size();
}

struct Malformed : std::runtime_error {
  Malformed(std::string_view field, std::string_view cause)
      : std::runtime_error(fmt::format("{}: {}", field, cause)) {}
};

/// Unaligned PER (X.691). Each read names its field, for the Malformed that it may throw.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  std::uint32_t bits(unsigned count, std::string_view field) {
    if (at_ + count > bytes_.size() * 8) throw Malformed(field, "the data ends before it does");
    std::uint32_t value = 0;
    for (; count > 0; --count, ++at_)
      value = value << 1U | (static_cast<unsigned char>(bytes_[at_ / 8]) >> (7 - at_ % 8) & 1U);
    return value;
  }

  bool flag(std::string_view field) { return bits(1, field) != 0; }

  std::size_t length(std::string_view field) {
    if (!flag(field)) return bits(7, field);
    if (flag(field)) throw Malformed(field, "its length is 16384 or more");
    return bits(14, field);
  }

  std::string octets(std::string_view field) {
    std::string bytes;
    for (std::size_t left = length(field); left > 0; --left) bytes += static_cast<char>(bits(8, field));
    return bytes;
  }

  /// The additions to a SEQUENCE: a bit for each, and then those that are present, each with its length.
  void skip_extensions(std::string_view sequence) {
    const std::string field = fmt::format("an extension of {}", sequence);
    std::size_t present = 0;
    for (std::size_t left = flag(field) ? length(field) : bits(6, field) + 1; left > 0; --left)
      present += bits(1, field);
    for (; present > 0; --present) octets(field);
  }

 private:
  std::string_view bytes_;
  std::size_t at_ = 0;
};

class BitWriter {
 public:
  void bits(std::uint64_t value, unsigned count) {
    for (; count > 0; --count, ++at_) {
      if (at_ % 8 == 0) bytes_ += '\0';
      const auto bit = static_cast<unsigned>(value >> (count - 1) & 1U);
      bytes_.back() = static_cast<char>(static_cast<unsigned char>(bytes_.back()) | bit << (7 - at_ % 8));
    }
  }

  void flag(bool value) { bits(value ? 1 : 0, 1); }

  void octets(std::string_view bytes) {
    bytes.size() < 0x80 ? bits(bytes.size(), 8) : bits(0x8000U | bytes.size(), 16);
    for (const char c : bytes) bits(static_cast<unsigned char>(c), 8);
  }

  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
  std::size_t at_ = 0;
};

unsigned read_vehicle_type(BitReader& in, unsigned version) {
  constexpr std::string_view kField = "vehicleType";
  const unsigned known = vehicle_types_of(version);
  if (in.flag(kField)) {
    if (in.flag(kField)) throw Malformed(kField, "its extension has an index of 64 or more");
    return known + in.bits(6, kField);
  }
  const unsigned index = in.bits(version < 3 ? 4 : 5, kField);
  if (index >= known) throw Malformed(kField, fmt::format("index {} is above {}", index, known - 1));
  return index;
}

std::string read_vin(BitReader& in) {
  constexpr std::string_view kField = "vehicleIdentificationNumber";
  std::string vin;
  while (vin.size() < kVinLength) {
    const std::size_t index = in.bits(6, kField);
    if (index >= kVinAlphabet.size())
      throw Malformed(kField, fmt::format("character {} is outside the alphabet", vin.size() + 1));
    vin += kVinAlphabet[index];
  }
  return vin;
}

std::vector<std::string> read_propulsion(BitReader& in, unsigned version) {
  constexpr std::string_view kField = "vehiclePropulsionStorageType";
  const bool extended = in.flag(kField);
  const unsigned count = version == 1 ? kPropulsion.size() - 1 : kPropulsion.size();
  const std::uint32_t present = in.bits(count, kField);
  std::vector<std::string> kinds;
  for (unsigned i = 0; i < count; ++i) {
    if ((present >> (count - 1 - i) & 1U) != 0 && in.flag(kField)) kinds.emplace_back(kPropulsion.at(i));
  }
  if (extended) in.skip_extensions(kField);
  return kinds;
}

std::int32_t read_coordinate(BitReader& in, std::string_view field, int most_degrees) {
  const std::int64_t value = in.bits(32, field) - kCoordinateOffset;
  if (value != kUnknownCoordinate && std::abs(value) > std::int64_t{most_degrees} * kPerDegree)
    throw Malformed(field, fmt::format("{} milliarcseconds is beyond {} degrees", value, most_degrees));
  return static_cast<std::int32_t>(value);
}

Msd::Delta read_delta(BitReader& in, std::string_view field) {
  return {static_cast<int>(in.bits(10, field)) - kDeltaOffset,
          static_cast<int>(in.bits(10, field)) - kDeltaOffset};
}

void read_structure(BitReader& in, Msd& msd) {
  constexpr std::string_view kField = "msdStructure";
  const bool extended = in.flag(kField);
  // Version 3 made the recent locations mandatory.
  const bool has_recent_1 = msd.version >= 3 || in.flag(kField);
  const bool has_recent_2 = msd.version >= 3 || in.flag(kField);
  const bool has_occupants = in.flag(kField);
  msd.message_identifier = in.bits(8, "messageIdentifier");
  msd.automatic = in.flag("automaticActivation");
  msd.test_call = in.flag("testCall");
  msd.position_trusted = in.flag("positionCanBeTrusted");
  msd.vehicle_type = read_vehicle_type(in, msd.version);
  msd.vin = read_vin(in);
  msd.propulsion = read_propulsion(in, msd.version);
  msd.timestamp = in.bits(32, "timestamp");
  msd.latitude = read_coordinate(in, "positionLatitude", 90);
  msd.longitude = read_coordinate(in, "positionLongitude", 180);
  msd.direction = in.bits(8, "vehicleDirection");
  if (msd.direction > 179 && msd.direction != kUnknown)
    throw Malformed("vehicleDirection", fmt::format("{} is neither 0 to 179 nor 255", msd.direction));
  if (has_recent_1) msd.recent_1 = read_delta(in, "recentVehicleLocationN1");
  if (has_recent_2) msd.recent_2 = read_delta(in, "recentVehicleLocationN2");
  if (has_occupants) msd.occupants = in.bits(8, msd.version < 3 ? "numberOfPassengers" : "numberOfOccupants");
  if (extended) in.skip_extensions(kField);
}

void read_message(BitReader& in, Msd& msd) {
  const bool extended = in.flag("msd");
  const bool has_additional_data = in.flag("msd");
  read_structure(in, msd);
  if (has_additional_data) {
    msd.additional_oid = in.octets("optionalAdditionalData.oid");
    msd.additional_data = in.octets("optionalAdditionalData.data");
  }
  if (extended) in.skip_extensions("msd");
}

/// Later versions wrap the message in an OCTET STRING. If that is cut, the field at the cut says more.
void read_wrapped_message(std::string_view bytes, Msd& msd) {
  const std::size_t length = BitReader(bytes).length("msd");
  const std::string_view content = bytes.substr(static_cast<unsigned char>(bytes[0]) < 0x80 ? 1 : 2, length);
  BitReader in(content);
  read_message(in, msd);
  if (content.size() < length)
    throw Malformed("msd", fmt::format("its length is {}, but {} bytes follow", length, content.size()));
}

std::string degrees(std::int32_t coordinate) {
  if (coordinate == kUnknownCoordinate) return "unknown";
  return fmt::format("{:.6f}", static_cast<double>(coordinate) / kPerDegree);
}

std::string dotted(std::string_view oid) {
  std::vector<std::string> arcs;
  std::uint64_t arc = 0;
  for (const char c : oid) {
    const auto octet = static_cast<unsigned char>(c);
    arc = arc << 7U | (octet & 0x7FU);
    if (octet < 0x80) arcs.push_back(std::to_string(std::exchange(arc, 0)));
  }
  return join(arcs, ".");
}

}  // namespace

std::optional<Msd> Msd::decode(std::string_view bytes, std::string& problem) {
  try {
    BitReader in(bytes);
    Msd msd{.version = in.bits(8, "msdVersion")};
    if (msd.version < 1 || msd.version > 3)
      throw Malformed("msdVersion", fmt::format("{} is not 1, 2 or 3", msd.version));
    msd.version == 1 ? read_message(in, msd) : read_wrapped_message(bytes.substr(1), msd);
    return msd;
  } catch (const Malformed& error) {
    problem = error.what();
    return std::nullopt;
  }
}

std::string Msd::encode() const {
  const auto is_vin = [](char c) { return kVinAlphabet.find(c) != std::string_view::npos; };
  if (vin.size() != kVinLength || !std::ranges::all_of(vin, is_vin))
    throw std::invalid_argument("a VIN has 17 digits and capitals other than I, O and Q");
  const bool has_additional_data = !additional_oid.empty() || !additional_data.empty();
  BitWriter out;
  for (const bool bit : {false, has_additional_data, false, occupants.has_value()}) out.flag(bit);
  out.bits(message_identifier, 8);
  for (const bool bit : {automatic, test_call, position_trusted}) out.flag(bit);
  if (vehicle_type < kVehicleTypes.size()) {
    out.bits(vehicle_type, 6);
  } else {
    out.bits(0x80U | (vehicle_type - kVehicleTypes.size()), 8);
  }
  for (const char c : vin) out.bits(kVinAlphabet.find(c), 6);
  const auto has = [&](std::string_view kind) { return std::ranges::count(propulsion, kind) != 0; };
  out.flag(false);
  for (const std::string_view kind : kPropulsion) out.flag(has(kind));
  out.bits(UINT64_MAX, static_cast<unsigned>(std::ranges::count_if(kPropulsion, has)));
  out.bits(timestamp, 32);
  for (const std::int32_t value : {latitude, longitude})
    out.bits(static_cast<std::uint64_t>(value + kCoordinateOffset), 32);
  out.bits(direction, 8);
  for (const Delta& delta : {recent_1.value_or(Delta()), recent_2.value_or(Delta())}) {
    for (const int value : {delta.latitude, delta.longitude})
      out.bits(static_cast<unsigned>(value + kDeltaOffset), 10);
  }
  if (occupants) out.bits(*occupants, 8);
  if (has_additional_data) {
    out.octets(additional_oid);
    out.octets(additional_data);
  }
  BitWriter message;
  message.bits(3, 8);
  message.octets(out.bytes());
  return message.bytes();
}

std::vector<std::pair<std::string, std::string>> Msd::describe() const {
  std::vector<std::pair<std::string, std::string>> rows{
      {"version", std::to_string(version)},
      {"message identifier", std::to_string(message_identifier)},
      {"activation", automatic ? "automatic" : "manual"},
      {"test call", test_call ? "yes" : "no"},
      {"position trusted", position_trusted ? "yes" : "no"},
      {"vehicle type", vehicle_type < vehicle_types_of(version)
                           ? std::string(kVehicleTypes.at(vehicle_type))
                           : fmt::format("extension {}", vehicle_type - vehicle_types_of(version))},
      {"VIN", vin},
      {"propulsion", propulsion.empty() ? "unknown" : join(propulsion, ", ")},
      {"time", timestamp == 0 ? "unknown" : fmt::format("{:%F %T} UTC", fmt::gmtime(std::time_t{timestamp}))},
      {"latitude", degrees(latitude)},
      {"longitude", degrees(longitude)},
      {"direction", direction == kUnknown ? "unknown" : fmt::format("{} degrees", 2 * direction)}};
  for (const auto& [name, delta] :
       {std::pair{"recent location 1", recent_1}, {"recent location 2", recent_2}}) {
    if (!delta) continue;
    rows.emplace_back(name, fmt::format("{:+} north, {:+} east, in milliarcseconds", 100 * delta->latitude,
                                        100 * delta->longitude));
  }
  if (occupants)
    rows.emplace_back("occupants", occupants == kUnknown ? "unknown" : std::to_string(*occupants));
  if (!additional_oid.empty() || !additional_data.empty())
    rows.emplace_back("additional data",
                      fmt::format("{}: {}", dotted(additional_oid), to_hex(additional_data)));
  return rows;
}

Msd sample_msd(bool automatic) {
  return {.automatic = automatic,
          .vin = "TESTVEH1CLE000000",
          .propulsion = {"electric"},
          // It starts in the middle of a byte, and so puts a zero byte and a CRLF on the wire.
          .timestamp = 0x6000D0A0,
          .latitude = -48 * kPerDegree,
          .longitude = -123 * kPerDegree,
          .direction = 45,
          .recent_1 = Msd::Delta{0, -10},
          .recent_2 = Msd::Delta{0, -10},
          .occupants = 1};
}

}  // namespace soscheck::protocol
