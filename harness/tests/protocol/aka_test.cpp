#include "protocol/aka.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <fstream>
#include <random>
#include <stdexcept>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"
#include "support/files.hpp"
#include "support/tools.hpp"

namespace soscheck::protocol {
namespace {

using Outcome = AkaAnswer::Outcome;
using tests::bytes_of;
using tests::output_of;

std::string line_of(std::string_view output, std::string_view name) {
  while (!output.empty()) {
    std::string_view line = take_line(output);
    if (take_until(line, ':') == name) return std::string(trim(line));
  }
  return "none";
}

AkaKeys some_keys() {
  return {std::string(16, 'k'), std::string(16, 'o')};
}

TEST(Milenage, GivesEverySetOfTs35208) {
  std::ifstream file(tests::shared_data() / "vectors/milenage-ts35208.tsv");
  if (!file) GTEST_SKIP() << "no vectors";
  int sets = 0;
  std::string line;
  std::getline(file, line);
  for (; std::getline(file, line); ++sets) {
    const auto v = split_words(line);
    ASSERT_EQ(v.size(), 14U);
    EXPECT_EQ(to_hex(opc_from_op(bytes_of(v[1]), bytes_of(v[5]))), v[6]);
    const Milenage f = Milenage::compute({bytes_of(v[1]), bytes_of(v[6])}, bytes_of(v[2]),
                                         std::stoull(std::string(v[3]), nullptr, 16), bytes_of(v[4]));
    std::size_t column = 7;
    for (const std::string& value : {f.mac_a, f.mac_s, f.res, f.ck, f.ik, f.ak, f.ak_star})
      EXPECT_EQ(to_hex(value), v[column++]) << "set " << v[0];
  }
  EXPECT_GE(sets, 6);
}

TEST(Milenage, AgreesWithOsmocom) {
  if (!contains(output_of("osmo-auc-gen -h 2>&1"), "--algorithm")) GTEST_SKIP() << "no osmo-auc-gen";
  std::mt19937_64 random(35208);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto block = [&] { return fmt::format("{:016x}{:016x}", random(), random()); };
  for (int round = 0; round < 25; ++round) {
    const std::string k = block();
    const std::string op = block();
    const std::string rand = block();
    const std::string amf = block().substr(0, 4);
    const AkaKeys keys{bytes_of(k), opc_from_op(bytes_of(k), bytes_of(op))};
    const std::string command =
        fmt::format("osmo-auc-gen -3 -a MILENAGE -k {} -O {} -r {} -f {}", k, op, rand, amf);
    const std::string vector = output_of(fmt::format("{} -s {}", command, (random() >> 18U) + 64));
    SCOPED_TRACE(vector);
    const std::uint64_t sqn = parse_unsigned(line_of(vector, "SQN")).value_or(0);
    const AkaChallenge challenge{bytes_of(rand), bytes_of(line_of(vector, "AUTN"))};
    ASSERT_EQ(challenge.nonce(), line_of(vector, "IMS nonce"));

    const AkaAnswer answer = AkaAnswer::to(challenge.nonce(), keys, sqn - 1);
    ASSERT_EQ(answer.outcome, Outcome::accepted);
    EXPECT_EQ(answer.sqn, sqn);
    EXPECT_EQ(to_hex(answer.res), line_of(vector, "RES"));
    EXPECT_EQ(to_hex(answer.ck), line_of(vector, "CK"));
    EXPECT_EQ(to_hex(answer.ik), line_of(vector, "IK"));

    const std::uint64_t ahead = sqn + random() % 1000;
    const std::string auts = AkaAnswer::to(challenge.nonce(), keys, ahead).auts;
    const std::string resynchronised =
        output_of(fmt::format("{} -A $(echo {} | base64 -d | od -An -v -tx1 | tr -d ' \\n')", command, auts));
    EXPECT_EQ(line_of(resynchronised, "SQN.MS"), std::to_string(ahead)) << resynchronised;
    EXPECT_EQ(challenge.resynchronise(keys, auts), ahead);
  }
}

TEST(Aka, ResHasNoZeroByte) {
  for (std::uint64_t sqn = 1; sqn < 300; ++sqn) {
    const AkaChallenge challenge = AkaChallenge::issue(some_keys(), sqn, "AB");
    EXPECT_EQ(challenge.res.find('\0'), std::string::npos);
    EXPECT_EQ(AkaAnswer::to(challenge.nonce(), some_keys(), sqn - 1).res, challenge.res);
  }
}

TEST(Aka, RefusesWhatIsNotAuthentic) {
  const AkaKeys others{std::string(16, 'x'), some_keys().opc};
  const AkaChallenge challenge = AkaChallenge::issue(some_keys(), 5, "AB");
  EXPECT_EQ(AkaAnswer::to(challenge.nonce(), others, 0).outcome, Outcome::mac_failure);
  for (const char* nonce : {"", "AAAA", "not base64 at all, though it is long enough to be a nonce"})
    EXPECT_EQ(AkaAnswer::to(nonce, some_keys(), 0).outcome, Outcome::mac_failure);

  const AkaAnswer stale = AkaAnswer::to(challenge.nonce(), some_keys(), 5);
  EXPECT_EQ(stale.outcome, Outcome::synchronisation_failure);
  EXPECT_EQ(stale.res, "");
  EXPECT_EQ(challenge.resynchronise(others, stale.auts), std::nullopt);
  EXPECT_EQ(challenge.resynchronise(some_keys(), stale.auts.substr(4)), std::nullopt);
  EXPECT_THROW(opc_from_op("short", others.opc), std::invalid_argument);
}

TEST(Aka, ResIsTheDigestPassword) {
  const std::string res("\x01\x00\xFF:abcd", 8);
  const auto answer = [&](std::string_view algorithm) {
    return answer_digest(
               fmt::format(R"(Digest realm="r", nonce="bg==", algorithm={}, qop="auth")", algorithm),
               {"REGISTER", "sip:r", ""}, "u", res, "c")
        .value_or("");
  };
  const std::string credentials = answer("AKAv1-MD5");
  EXPECT_EQ(digest_parameter(credentials, "algorithm"), "AKAv1-MD5");
  EXPECT_EQ(digest_parameter(credentials, "response"), digest_parameter(answer("MD5"), "response"));
  EXPECT_TRUE(verify_digest(credentials, "REGISTER", "", "bg==", res));
  EXPECT_FALSE(verify_digest(credentials, "REGISTER", "", "bg==", res.substr(0, 1)));
  EXPECT_EQ(answer("AKAv2-MD5"), "");
}

}  // namespace
}  // namespace soscheck::protocol
