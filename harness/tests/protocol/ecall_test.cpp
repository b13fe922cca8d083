#include <fmt/core.h>
#include <gtest/gtest.h>

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>
#include <random>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/text.hpp"
#include "support/files.hpp"
#include "support/tools.hpp"

namespace soscheck::protocol {
namespace {

using nlohmann::json;
using tests::bytes_of;

Msd decoded(std::string_view bytes) {
  std::string problem;
  const auto msd = Msd::decode(bytes, problem);
  EXPECT_EQ(problem, "");
  return msd.value_or(Msd());
}

std::string problem_of(std::string_view bytes) {
  std::string problem;
  EXPECT_FALSE(Msd::decode(bytes, problem));
  return problem;
}

/// The sample's MSDMessage as ones and zeros, without its padding.
std::string sample_bits() {
  std::string bits;
  for (const char c : sample_msd(true).encode().substr(2))
    bits += fmt::format("{:08b}", static_cast<unsigned char>(c));
  return bits.substr(0, 284);
}

std::string wrapped(std::string bits) {
  bits.resize((bits.size() + 7) / 8 * 8, '0');
  std::string bytes{3, static_cast<char>(bits.size() / 8)};
  for (std::size_t i = 0; i < bits.size(); i += 8)
    bytes += static_cast<char>(std::stoi(bits.substr(i, 8), nullptr, 2));
  return bytes;
}

/// In the terms of the vectors.
json fields_of(const Msd& msd) {
  const auto pair = [](const std::optional<Msd::Delta>& d) {
    return d ? json{d->latitude, d->longitude} : json();
  };
  json fields{{"msdVersion", msd.version},
              {"messageIdentifier", msd.message_identifier},
              {"automaticActivation", msd.automatic},
              {"testCall", msd.test_call},
              {"positionCanBeTrusted", msd.position_trusted},
              {"vehicleTypeIndex (0 = M1)", msd.vehicle_type},
              {"vin", msd.vin},
              {"timestamp", msd.timestamp},
              {"latitude_mas", msd.latitude},
              {"longitude_mas", msd.longitude},
              {"vehicleDirection", msd.direction},
              {"n1 (latDelta, lonDelta)", pair(msd.recent_1)},
              {"n2 (latDelta, lonDelta)", pair(msd.recent_2)},
              {"occupants", msd.occupants.value_or(0)}};
  for (const std::string& kind : msd.propulsion) fields["propulsion (as present on the wire)"][kind] = true;
  if (!msd.additional_oid.empty())
    fields["additionalData"] = {{"oid_hex", to_hex(msd.additional_oid)},
                                {"data_hex", to_hex(msd.additional_data)}};
  return fields;
}

TEST(Msd, DecodesEveryFieldOfThePublishedVectors) {
  std::ifstream file(tests::shared_data() / "vectors/ecall-msd.json");
  if (!file) GTEST_SKIP() << "no vectors";
  const json vectors = json::parse(file);
  ASSERT_GE(vectors.size(), 4U);
  for (const json& vector : vectors) {
    json expected = vector["decoded"];
    std::erase_if(expected["propulsion (as present on the wire)"].get_ref<json::object_t&>(),
                  [](const auto& entry) { return !entry.second.template get<bool>(); });
    const std::string bytes = bytes_of(vector["hex"].get<std::string>());
    const Msd msd = decoded(bytes);
    EXPECT_EQ(fields_of(msd), expected);
    expected["msdVersion"] = 3;
    EXPECT_EQ(fields_of(decoded(msd.encode())), expected);
    if (msd.version == 3) {
      EXPECT_EQ(to_hex(msd.encode()), to_hex(bytes));
    }
  }
}

TEST(Msd, TheSampleHasWhatATextProxyBreaks) {
  for (const bool automatic : {true, false}) {
    const std::string bytes = sample_msd(automatic).encode();
    EXPECT_TRUE(contains(bytes, std::string_view("\0\r\n", 3))) << to_hex(bytes);
    EXPECT_EQ(decoded(bytes).describe(), sample_msd(automatic).describe());
  }
  const auto rows = sample_msd(false).describe();
  const std::map<std::string, std::string> values(rows.begin(), rows.end());
  EXPECT_EQ(values.at("activation"), "manual");
  EXPECT_EQ(values.at("longitude"), "-123.000000");
  EXPECT_EQ(values.at("direction"), "90 degrees");
}

TEST(Msd, NamesTheFieldThatIsCutOrOutOfRange) {
  const std::string bytes = sample_msd(true).encode();
  for (std::size_t size = 0; size < bytes.size(); ++size) EXPECT_NE(problem_of(bytes.substr(0, size)), "");
  EXPECT_EQ(problem_of(bytes.substr(0, 10)), "vehicleIdentificationNumber: the data ends before it does");
  EXPECT_EQ(problem_of(bytes.substr(0, 24)), "positionLatitude: the data ends before it does");
  EXPECT_EQ(problem_of("\x04" + bytes.substr(1)), "msdVersion: 4 is not 1, 2 or 3");
  EXPECT_EQ(problem_of("\x03\x30" + bytes.substr(2)), "msd: its length is 48, but 36 bytes follow");
  EXPECT_EQ(problem_of(wrapped(sample_bits().replace(16, 5, "11111"))), "vehicleType: index 31 is above 22");
  EXPECT_EQ(problem_of(wrapped(sample_bits().replace(27, 6, "100001"))),
            "vehicleIdentificationNumber: character 2 is outside the alphabet");

  Msd msd = sample_msd(true);
  msd.direction = 180;
  EXPECT_EQ(problem_of(msd.encode()), "vehicleDirection: 180 is neither 0 to 179 nor 255");
  msd.latitude = 324000001;
  EXPECT_EQ(problem_of(msd.encode()), "positionLatitude: 324000001 milliarcseconds is beyond 90 degrees");
  msd.latitude = msd.longitude = INT32_MAX;
  msd.direction = 255;
  EXPECT_EQ(decoded(msd.encode()).latitude, INT32_MAX);
}

TEST(Msd, SkipsUnknownExtensions) {
  // Two additions, of which the second is present and has one byte.
  const std::string additions =
      "0000001"
      "01"
      "00000001"
      "10101010";
  std::string bits = sample_bits() + additions + additions;
  bits.insert(132, additions);
  bits[0] = bits[2] = bits[123] = '1';
  EXPECT_EQ(decoded(wrapped(bits)).describe(), sample_msd(true).describe());
  EXPECT_EQ(problem_of(wrapped(bits.substr(0, bits.size() - 16))),
            "an extension of msd: the data ends before it does");
  const Msd future = decoded(wrapped(sample_bits().replace(15, 6, "10000010")));
  EXPECT_EQ(future.vehicle_type, 25U);
  EXPECT_EQ(decoded(future.encode()).describe(), future.describe());
}

TEST(Msd, DamageIsEitherNamedOrSurvivesEncoding) {
  std::mt19937 random(15722);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  Msd sample = sample_msd(true);
  sample.additional_oid = "\x01\x04";
  sample.additional_data = std::string(130, 'x');
  for (int round = 0; round < 3000; ++round) {
    std::string bytes = sample.encode();
    for (int i = 0; i < 2; ++i) bytes[1 + random() % 44] = static_cast<char>(random());
    std::string problem;
    if (const auto msd = Msd::decode(bytes, problem)) {
      EXPECT_EQ(decoded(msd->encode()).describe(), msd->describe());
    } else {
      EXPECT_TRUE(contains(problem, ": "));
    }
  }
}

TEST(EcallControl, ReadsWhatItWrites) {
  const EcallControl control{
      .acks = {{"a\"<&@b", true}, {"c@d", std::nullopt, {{"send-data", false, "unable"}}}},
      .requests = {{"send-data", "eCall.MSD"}}};
  const std::string xml = control.xml();
  const EcallControl read = EcallControl::parse(xml);
  EXPECT_TRUE(read.defects.empty());
  EXPECT_EQ(read.xml(), xml);
  EXPECT_EQ(read.acks.at(0).ref, "a\"<&@b");
  EXPECT_EQ(read.acks.at(1).received, std::nullopt);
  EXPECT_EQ(read.acks.at(1).results.at(0).reason, "unable");
  EXPECT_EQ(read.requests.at(0).datatype, "eCall.MSD");
}

TEST(EcallControl, SaysWhatIsWrong) {
  const auto defect_in = [](std::string_view content) {
    const std::string xml = fmt::format(
        R"(<c:EmergencyCallData.Control xmlns:c="urn:ietf:params:xml:ns:EmergencyCallData:control">{}</c:EmergencyCallData.Control>)",
        content);
    const Defects defects = EcallControl::parse(xml).defects;
    return defects.empty() ? "" : defects[0].reason;
  };
  EXPECT_EQ(defect_in(R"(<c:ack ref="a" received="1"/><ack/><c:capabilities/>)"), "");
  EXPECT_EQ(defect_in("<c:ack/>"), "<ack> has no ref");
  EXPECT_EQ(defect_in(R"(<c:ack ref="a" received="yes"/>)"), "received is neither true nor false");
  EXPECT_EQ(defect_in(R"(<c:ack ref="a"><c:actionResult action="x" success="false"/></c:ack>)"),
            "<actionResult> has no reason");
  EXPECT_EQ(defect_in("<c:request/>"), "<request> has no action");
  EXPECT_NE(defect_in("<c:ack"), "");
  EXPECT_FALSE(EcallControl::parse("<EmergencyCallData.Control/>").defects.empty());
}

}  // namespace
}  // namespace soscheck::protocol
