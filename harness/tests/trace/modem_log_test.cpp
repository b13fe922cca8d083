#include <fmt/core.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>

#include "fuzz/targets.hpp"
#include "protocol/gsmtap.hpp"
#include "protocol/text.hpp"
#include "support/seeds.hpp"
#include "support/tools.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::trace {
namespace {

using Kind = protocol::AccessEvent::Kind;
using Lines = std::vector<std::string>;

constexpr bool kUp = true;
constexpr bool kDown = false;

std::string lv(const std::string& hex, int octets = 1) {
  return fmt::format(" {:0{}x} {} ", tests::bytes_of(hex).size(), 2 * octets, hex);
}

std::string gsmtap(int type, int sub_type, bool uplink, const std::string& hex) {
  return fmt::format("0204 {:02x} 00 {} 0000 00000000 {:02x} 000000 {}", type, uplink ? "4000" : "0000",
                     sub_type, hex);
}

std::string eps(const std::string& hex) {
  return gsmtap(0x12, 0, kDown, hex);
}
std::string secured(int type, const std::string& hex) {
  return gsmtap(0x12, 1, kDown, fmt::format("{}7 01020304 05 {}", type, hex));
}
std::string abis(bool uplink, const std::string& hex) {
  return gsmtap(2, 6, uplink, hex);
}

std::string lapdm(bool uplink, int control, const std::string& hex, bool more = false) {
  const std::size_t size = tests::bytes_of(hex).size();
  return gsmtap(1, 8, uplink,
                fmt::format("01 {:02x} {:02x} {} 2b2b", control, size << 2U | (more ? 3U : 1U), hex));
}

std::string pdn_request(int transaction, int type) {
  return fmt::format("02 {:02x} d0 3{}", transaction, type);
}

std::string attach_request(int type, int request_type) {
  return fmt::format("0741 7{} 08 0910100000000010 02 e0e0", type) + lv(pdn_request(1, request_type), 2);
}

std::string default_bearer(int bearer, int transaction, const std::string& address = "01 0a2d0002",
                           const std::string& more = "") {
  return fmt::format("{}2 {:02x} c1 0105 04 03696d73", bearer, transaction) + lv(address) + more;
}

std::string attach_accept(int result, const std::string& more = "",
                          const std::string& esm = default_bearer(5, 1)) {
  return fmt::format("0742 0{} 21 06 00 00f110 0001", result) + lv(esm, 2) + more;
}

std::string guti(const std::string& plmn) {
  return "50 0b f6" + plmn + "8001 01 00000001";
}
std::string dedicated_bearer(int bearer, int linked) {
  return fmt::format("{}2 00 c5 0{} 0101 07 21 31 00 03 50 13c4", bearer, linked);
}
std::string service_request(int type) {
  return fmt::format("0524 7{} 03 5758a6 05 f400000001", type);
}

constexpr const char* kNumbers = "34 08 03 01 11f0 03 06 11f9";
constexpr const char* kSetup = "0345 0401a0 5e06 91 9909 1032 f4";

std::string extended_numbers(int validity) {
  return "7a" + lv(fmt::format("0{} 02 2143 03 e7f01c  02 11f5 00  01 77 07 657cb80d67971b", validity), 2);
}

std::string capture_of(const Lines& datagrams, std::chrono::milliseconds step) {
  const protocol::Address modem{protocol::Ip::parse("127.0.0.1").value_or(protocol::Ip()),
                                protocol::kGsmtapPort};
  std::vector<Packet> packets;
  for (const std::string& hex : datagrams)
    packets.push_back({{step * static_cast<int>(packets.size()), modem, modem}, tests::bytes_of(hex)});
  std::string seed;
  for (const Packet& packet : packets) seed.append(packet.payload).append(tests::kRecordMark);
  tests::keep_seed("nas", seed);
  return write_pcapng(packets, {});
}

Trace read(const Lines& datagrams) {
  return read_capture_bytes(capture_of(datagrams, std::chrono::milliseconds(10)), "test");
}

Lines labels(const Lines& datagrams, std::optional<Kind> kind = std::nullopt) {
  Lines lines;
  for (const Event& event : read(datagrams).events) {
    if (kind ? event.access.kind == kind : event.access.kind != Kind::reports)
      lines.push_back(event.access.label());
  }
  return lines;
}

/// One field of each `network` event; `-` where it is not named.
std::string network_field(const Lines& datagrams, std::string_view field) {
  Lines values;
  for (const Event& event : read(datagrams).events) {
    if (event.access.kind == Kind::network)
      values.push_back(event.access.has(field) ? event.access.text(field) : "-");
  }
  return join(values, " ");
}

using Dissection = std::map<std::string, std::string>;

/// What the events of a frame must say, by Wireshark's fields.
Dissection expected_from(Dissection& d) {
  Dissection fields;
  const auto flag = [&](const char* name, const char* source,
                        std::initializer_list<std::string_view> truths) {
    if (!d[source].empty()) fields[name] = std::ranges::count(truths, d[source]) != 0 ? "true" : "false";
  };
  const auto copy = [&](const char* name, const std::string& value) {
    if (!value.empty()) fields[name] = value;
  };
  flag("attach-request emergency", "nas_eps.emm.eps_att_type", {"6"});
  flag("pdn-request emergency", "nas_eps.esm_request_type", {"4", "6"});
  flag("network cs", "nas_eps.emm.EPS_attach_result", {"2"});
  flag("network cs", "nas_eps.emm.eps_update_result_value", {"1", "5"});
  flag("network cs", "nas_eps.emm.add_upd_res", {"0", "1"});
  flag("network voims", "nas_eps.emm.ims_vops", {"1", "True"});
  flag("network ems", "nas_eps.emm.emc_bs", {"1", "True"});
  flag("cs-request emergency", "gsm_a.dtap.service_type", {"2"});
  flag("cs-call emergency", "gsm_a.dtap.msg_cc_type", {"0x0e"});
  if (!d["nas_eps.emm.15_bearers"].empty())
    copy("network bearers", d["nas_eps.emm.15_bearers"] == "0" ? "8" : "15");
  if (!d["e212.gummei.mcc"].empty())
    copy("network plmn", fmt::format("{}{:0>2}", d["e212.gummei.mcc"], d["e212.gummei.mnc"]));
  copy("pdn address", d["nas_eps.esm.pdn_ipv4"]);
  if (!d["nas_eps.esm.pdn_ipv4"].empty()) copy("pdn id", d["nas_eps.bearer_id"]);
  copy("pdn id", d["nas_eps.esm.linked_bearer_id"]);
  copy("pdn p-cscf", d["gsm_a.gm.sm.pco.pcscf.ipv4"] + d["gsm_a.gm.sm.pco.pcscf.ipv6"]);
  copy("cs-call number", d["gsm_a.dtap.cld_party_bcd_num"]);

  const auto category = [&](std::size_t entry) {
    unsigned bits = 0;
    for (unsigned bit = 0; bit < 7; ++bit) {
      const std::string values = replace_all(d[fmt::format("gsm_a.dtap.serv_cat_b{}", bit + 1)], "True", "1");
      const std::string spaced = replace_all(values, ",", " ");
      if (const auto each = split_words(spaced); entry < each.size() && each[entry] == "1") bits |= 1U << bit;
    }
    return std::to_string(bits);
  };
  if (d["gsm_a.dtap.msg_cc_type"] == "0x0e") copy("cs-call category", category(0));
  Lines entries;
  for (std::string_view rest = d["gsm_a.dtap.emergency_bcd_num"]; !rest.empty();)
    entries.push_back(fmt::format("{}={}", take_until(rest, ','), category(entries.size())));
  copy("network numbers", join(entries, ","));
  entries.clear();
  std::string_view services = d["nas_eps.emm.ext_emerg_num_list.sub_serv_field"];
  std::string_view lengths = d["nas_eps.emm.ext_emerg_num_list.sub_serv_field.len"];
  for (std::string_view rest = d["nas_eps.emm.ext_emerg_num_list.emerg_num"]; !rest.empty();) {
    entries.emplace_back(take_until(rest, ','));
    // Wireshark shows the CR that fills the last seven bits.
    if (take_until(lengths, ',') != "0")
      entries.back() += "=" + replace_all(take_until(services, ','), "\\r", "");
  }
  copy("network extended-numbers", join(entries, ","));
  return fields;
}

std::vector<Dissection> dissect(const std::string& capture) {
  const auto path = std::filesystem::temp_directory_path() / fmt::format("soscheck-nas-{}.pcapng", getpid());
  std::ofstream(path, std::ios::binary) << capture;
  Dissection wanted{{"_ws.malformed", ""}, {"nas_eps.bearer_id", ""}, {"e212.gummei.mnc", ""}};
  for (int bit = 1; bit <= 7; ++bit) wanted[fmt::format("gsm_a.dtap.serv_cat_b{}", bit)];
  expected_from(wanted);
  std::string command = "tshark -T fields -r " + path.string();
  for (const auto& entry : wanted) command += " -e " + entry.first;
  const std::string output = tests::output_of(command + " 2>/dev/null");
  std::filesystem::remove(path);
  std::vector<Dissection> frames;
  for (std::string_view rest = output; !rest.empty();) {
    std::string_view line = take_line(rest);
    for (auto& entry : frames.emplace_back(wanted)) entry.second = take_until(line, '\t');
  }
  return frames;
}

TEST(ModemLog, AgreesWithWiresharkFieldByField) {
  if (tests::output_of("tshark --version 2>/dev/null").empty()) GTEST_SKIP() << "no tshark";
  const Lines datagrams{
      eps(attach_request(2, 1)),
      eps(attach_accept(
          2, guti("62f210") + "13 62f210 0001 17 2c 59 49" + kNumbers + "64 02 0380" + extended_numbers(0),
          default_bearer(5, 1, "01 0a2d0002",
                         "58 32 27" + lv("80 000d04 08080808 000c04 0a000001 000c04 0a000002")))),
      eps(pdn_request(2, 4)),
      eps(default_bearer(6, 2, "03 0000000000000001 0a2e0003",
                         "7b" + lv("80 000110 20010db8000000000000000000000005", 2))),
      eps(dedicated_bearer(7, 6)),
      eps("0749 05 5a21" + guti("130014") + "34 05 04 1f 2143f5 64 02 0100 f2"),
      secured(1, attach_request(6, 4)),
      eps(attach_accept(1, "53 12 64 01 02", default_bearer(8, 1))),
      eps(pdn_request(3, 6)),
      abis(kUp, service_request(2)),
      abis(kUp, "034e 0401a0 2e01 20"),
      lapdm(kUp, 0x3F, service_request(1)),
      lapdm(kUp, 0x00, "1345 0401a0 5e03 81 11f0"),
      lapdm(kUp, 0x02, "238e 2e01 46")};
  const std::string capture = capture_of(datagrams, std::chrono::seconds(2));
  std::vector<Dissection> frames = dissect(capture);
  ASSERT_EQ(frames.size(), datagrams.size());
  std::vector<Dissection> ours(frames.size());
  for (const Event& event : read_capture_bytes(capture, "test").events) {
    for (const auto& [field, value] : event.access.fields)
      ours.at(event.frame - 1)[fmt::format("{} {}", name(event.access.kind), field)] = value;
  }
  std::size_t compared = 0;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    EXPECT_EQ(frames[i]["_ws.malformed"], "") << "frame " << i + 1;
    for (const auto& [field, value] : expected_from(frames[i])) {
      EXPECT_EQ(ours[i][field], value) << field << " in frame " << i + 1;
      ++compared;
    }
  }
  EXPECT_EQ(compared, 39U);
}

TEST(ModemLog, FollowsConnectionsAndTheirBearers) {
  const Lines lines =
      labels({eps(pdn_request(2, 4)), eps(pdn_request(3, 1)),
              eps(default_bearer(6, 3, "02 0000000000000001")), eps(default_bearer(7, 2)),
              eps(dedicated_bearer(8, 7)), eps("8200cd24"), eps("7200cd24"), eps("0745 02 53 02")});
  EXPECT_EQ(lines, (Lines{"pdn-request access=3gpp emergency=true", "pdn-request access=3gpp emergency=false",
                          "pdn access=3gpp bearers=1 emergency=false id=6",
                          "pdn access=3gpp address=10.45.0.2 bearers=1 emergency=true id=7",
                          "pdn access=3gpp address=10.45.0.2 bearers=2 emergency=true id=7",
                          "pdn access=3gpp address=10.45.0.2 bearers=1 emergency=true id=7",
                          "pdn-release id=7", "pdn-release id=6", "network ps=false"}));
  EXPECT_EQ(labels({eps(default_bearer(5, 1)), eps(default_bearer(6, 2)), eps("0749 00 5702 2000")},
                   Kind::pdn_release),
            Lines{"pdn-release id=6"});
}

TEST(ModemLog, KeepsTheListsAsTs24301Says) {
  const Lines log{eps(attach_accept(1, guti("62f210") + kNumbers + extended_numbers(1))),
                  eps("0749 00"),
                  eps("0749 00" + guti("62f220")),
                  eps("0749 00" + guti("32f210") + extended_numbers(0)),
                  eps("0749 00" + guti("32f230")),
                  eps("0745 79 08 0910100000000010")};
  EXPECT_EQ(network_field(log, "numbers"), "110=1,119=6 - -  - ");
  EXPECT_EQ(network_field(log, "extended-numbers"), "1234=gas,115,77=example -  1234=gas,115,77=example - ");
  EXPECT_EQ(network_field({eps(attach_accept(1))}, "plmn"), "00101");
}

TEST(ModemLog, APeriodicUpdateLeavesTheCsDomainAlone) {
  EXPECT_EQ(
      network_field(
          {eps(attach_accept(2)), eps("0748 73"), eps("0749 00"), eps("0748 71"), eps("0749 00 5312")}, "cs"),
      "true - false");
}

TEST(ModemLog, ReadsEachMessageOnceAsScatLogsIt) {
  const Lines log{eps(pdn_request(1, 1)),           eps(attach_request(1, 1) + "000000"),
                  secured(1, attach_request(1, 1)), secured(3, "075d 22 00 02e0e0"),
                  secured(2, "d2c1e5f0"),           eps(attach_accept(1)),
                  eps(default_bearer(5, 1))};
  EXPECT_EQ(labels(log).size(), 4U);
  EXPECT_EQ(labels(log, Kind::reports), Lines{"reports kinds=attach,pdn"});
  EXPECT_EQ(read(log).warnings, Lines());
}

TEST(ModemLog, ReadsCipheredNasOnlyUnderTheNullAlgorithm) {
  const auto log = [](const char* algorithms) {
    return Lines{eps(attach_request(6, 4)), secured(3, fmt::format("075d {} 00 02e0e0", algorithms)),
                 secured(2, attach_accept(1))};
  };
  EXPECT_EQ(labels(log("00")).size(), 4U);
  EXPECT_EQ(labels(log("00"), Kind::reports).size(), 1U);
  const Trace ciphered = read(log("22"));
  EXPECT_EQ(ciphered.events.size(), 2U);
  EXPECT_EQ(ciphered.warnings, Lines{"not read: ciphered EPS NAS messages (1, from frame 3)"});
  EXPECT_TRUE(ciphered.unread_hosts.empty());
}

TEST(ModemLog, ClaimsNoTopicThatItMayHaveMissed) {
  const Lines whole{eps(attach_request(1, 1)), eps(attach_accept(1)), abis(kUp, service_request(1))};
  EXPECT_EQ(labels(whole, Kind::reports), Lines{"reports kinds=attach,pdn,cs"});
  for (const std::string& spoiler : {gsmtap(0x0C, 1, kUp, "00"), eps("0742 01 21 06")}) {
    Lines log = whole;
    log.push_back(spoiler);
    EXPECT_EQ(labels(log, Kind::reports), Lines());
    EXPECT_EQ(read(log).warnings.size(), 1U);
  }
  EXPECT_EQ(labels({eps(attach_accept(1))}, Kind::reports), Lines());
  EXPECT_EQ(read({gsmtap(0x0D, 1, kUp, "00")}).warnings,
            Lines{"not read: LTE RRC messages, and any NAS inside them (1, from frame 1)"});
}

TEST(ModemLog, TellsTheUesSetupFromTheNetworks) {
  EXPECT_EQ(labels({abis(kDown, "0305 0401a0 3401 5e03 81 11f0"), abis(kUp, "8325 02e090")}), Lines());
  // SCAT marks no direction in UMTS.
  EXPECT_EQ(
      labels({abis(kDown, service_request(1)), abis(kDown, kSetup), abis(kDown, "8325 02e2a2"),
              abis(kDown, "036d"), abis(kDown, service_request(2)), abis(kDown, "030e"), abis(kDown, "8307"),
              abis(kDown, "8325 02e290"), abis(kDown, service_request(2)), abis(kDown, "0522 11")}),
      (Lines{"cs-request emergency=false", "cs-call emergency=false number=+999001234", "cs-end failed=true",
             "cs-request emergency=true", "cs-call category=0 emergency=true", "cs-end failed=false",
             "cs-request emergency=true", "cs-end failed=true"}));
  EXPECT_EQ(network_field({abis(kDown, std::string("0502 00f110 0001 a1") + kNumbers)}, "numbers"),
            "110=1,119=6");
}

TEST(ModemLog, JoinsLapdmFrames) {
  const std::string start = lapdm(kUp, 0x00, "0345 0401a0", true);
  EXPECT_EQ(labels({lapdm(kUp, 0x3F, service_request(1)), lapdm(kDown, 0x73, service_request(1)), start,
                    start, lapdm(kDown, 0x21, ""), lapdm(kUp, 0x02, "5e03 81 11f0")}),
            (Lines{"cs-request emergency=false", "cs-call emergency=false number=110"}));
  const Trace lossy = read({start, lapdm(kUp, 0x04, "030e")});
  EXPECT_TRUE(lossy.events.empty());
  EXPECT_EQ(lossy.warnings, Lines{"not read: GSM messages with a LAPDm frame missing (1, from frame 2)"});
}

TEST(ModemLog, ReadsA5gsRegistrationInVersion3) {
  const std::string accept =
      std::string("7e0042 0101 77000b f2 62f210 010041 00000001 2102 1100") + kNumbers + extended_numbers(0);
  for (const char* padding : {"", "0000"}) {
    EXPECT_EQ(labels({fmt::format("0300 0005 0504 0000 0002 0004 00000000 fffe {} {}", padding, accept)}),
              Lines{"network access=nr cs=false ems=false esfb=true extended-numbers=1234=gas,115,77=example "
                    "numbers=110=1,119=6 plmn=26201 ps=true ps-available=true voims=true"});
  }
}

TEST(ModemLog, DamageYieldsOnlyWellFormedEvents) {
  std::mt19937 random(24301);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const Lines seeds{eps(attach_request(2, 1)),
                    eps(attach_accept(2, guti("62f210") + kNumbers + extended_numbers(0))),
                    eps(dedicated_bearer(7, 5)),
                    eps("7200cd24"),
                    abis(kUp, kSetup),
                    lapdm(kUp, 0, kSetup),
                    "0300 0005 0504 0000 0002 0004 00000000 fffe 7e0042 0101 2102 1100"};
  Lines log;
  while (log.size() < 5000) {
    std::string bytes = tests::bytes_of(seeds[random() % seeds.size()]);
    for (int i = 0; i < 2; ++i) bytes[random() % bytes.size()] = static_cast<char>(random());
    log.push_back(to_hex(bytes.substr(0, bytes.size() - random() % 3)));
  }
  const Trace trace = read(log);
  EXPECT_GT(trace.events.size(), 500U);
  for (const Event& event : trace.events) {
    std::string problem;
    EXPECT_TRUE(protocol::AccessEvent::from_json(event.access.to_json(), problem)) << problem;
  }
}

}  // namespace
}  // namespace soscheck::trace
