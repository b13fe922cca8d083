// What is written parses to the same. Flow::verdict() holds the property of respelling, and sip_test.cpp that
// of segmentation.
#include <gtest/gtest.h>

#include <random>

#include "endpoint/bodies.hpp"
#include "protocol/diameter.hpp"
#include "protocol/draft.hpp"
#include "protocol/msd.hpp"
#include "protocol/query.hpp"
#include "support/respelling.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::tests {
namespace {

using namespace protocol;

constexpr int kRounds = 300;

class Property : public testing::Test {
 protected:
  std::string bytes(std::size_t longest) {
    std::string text(1 + random_() % longest, 0);
    for (char& c : text) c = random_() % 4 == 0 ? "\r\n-"[random_() % 3] : static_cast<char>(random_());
    return text;
  }

  Avps avps(int depth) {
    Avps list;
    for (auto count = random_() % 4; count != 0; --count) {
      list.push_back(depth != 0 && random_() % 2 == 0
                         ? Avp::group(AvpName::media_component_description, avps(depth - 1))
                         : Avp::of(AvpName::service_urn, bytes(9)));
    }
    return list;
  }

  std::mt19937 random_{1};
};

TEST_F(Property, AMessageKeepsItsRoutesAndPartsInAnySpelling) {
  for (int round = 0; round < kRounds; ++round) {
    Draft draft = Draft::request("INVITE", "urn:service:sos");
    std::vector<std::string> routes(random_() % 5);
    for (std::string& route : routes)
      draft.add(Field::route,
                "\"a,;\\\"\" <" + (route = "sip:" + std::to_string(random_()) + ",b@c;lr") + ">");
    std::vector<endpoint::BodyPart> parts(1 + random_() % 4);
    for (endpoint::BodyPart& part : parts)
      part = {"application/x", std::to_string(random_()) + "@a", "", bytes(200)};
    const SipMessage message = respelt(
        SipMessage(draft.set_body(endpoint::kMultipartType, endpoint::multipart(parts)).bytes()), random_);

    const auto uris = message.headers().uris(Field::route);
    ASSERT_EQ(std::vector<std::string>(uris.begin(), uris.end()), routes) << message.bytes();
    ASSERT_EQ(message.body().parts.size(), parts.size()) << message.bytes();
    for (const endpoint::BodyPart& part : parts)
      ASSERT_EQ(message.body().find_by_cid("cid:" + part.id)->content, part.content);
  }
}

TEST_F(Property, DiameterSurvivesAnySegmentation) {
  for (int round = 0; round < kRounds; ++round) {
    const Diameter message{
        Command::aa, Application::rx, true, true, false, static_cast<std::uint32_t>(random_()), 7, avps(4)};
    const std::string twice = message.bytes() + message.bytes();
    QueryStream stream;
    std::vector<std::string> texts;
    for (std::size_t at = 0, size = 1 + random_() % 50; at < twice.size(); at += size) {
      stream.append(twice.substr(at, size));
      while (const auto whole = stream.next()) texts.push_back(to_text(Diameter::parse(*whole).value().avps));
    }
    ASSERT_EQ(texts, std::vector(2, to_text(message.avps)));
  }
}

TEST_F(Property, AnMsdKeepsEachField) {
  for (int round = 0; round < kRounds; ++round) {
    Msd msd = sample_msd(random_() % 2 == 0);
    msd.message_identifier = random_() % 256;
    msd.timestamp = static_cast<std::uint32_t>(random_());
    msd.latitude = static_cast<std::int32_t>(random_() % 648'000'001) - 324'000'000;
    msd.longitude = static_cast<std::int32_t>(random_() % 1'296'000'001) - 648'000'000;
    msd.direction = random_() % 180;
    msd.recent_1 =
        msd.recent_2 = {static_cast<int>(random_() % 1024) - 512, static_cast<int>(random_() % 1024) - 512};
    msd.occupants = random_() % 2 == 0 ? std::nullopt : std::optional<unsigned>(random_() % 256);
    std::string problem;
    ASSERT_EQ(Msd::decode(msd.encode(), problem).value_or(Msd()).describe(), msd.describe()) << problem;
  }
}

TEST_F(Property, ATraceIsTheSameWithAndWithoutItsFile) {
  std::vector<trace::Packet> packets;
  for (int i = 0; i < kRounds; ++i) {
    const auto end = [&] {
      return Address::of(i % 2 == 0 ? "192.0.2.1" : "::1", 5060 + random_() % 4).value();
    };
    packets.push_back(
        {{std::chrono::milliseconds(i), end(), Address::of(i % 2 == 0 ? "192.0.2.2" : "::2", 5060).value(),
          random_() % 2 == 0 ? Transport::udp : Transport::tcp},
         Draft::request("MESSAGE", "sip:a").set_body("a/b", bytes(5000)).bytes()});
  }
  const auto facts = [](const trace::Trace& trace) {
    std::vector<std::tuple<trace::Time, std::string, Transport, std::string>> all;
    all.reserve(trace.messages.size());
    for (const trace::Message& m : trace.messages)
      all.emplace_back(m.time, m.source.text(), m.transport, m.sip.bytes());
    return all;
  };
  const auto direct = facts(trace::trace_of(packets));
  EXPECT_EQ(direct.size(), packets.size());
  EXPECT_TRUE(facts(trace::read_capture_bytes(trace::write_pcapng(packets, {}), "trace")) == direct);
}

}  // namespace
}  // namespace soscheck::tests
