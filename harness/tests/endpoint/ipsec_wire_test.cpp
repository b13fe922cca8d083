// What crosses a link of MTU 1500, as tshark sees it.
#include <arpa/inet.h>
#include <net/ethernet.h>

#include <array>
#include <fstream>

#include "endpoint/ipsec_lab.hpp"
#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::endpoint {
namespace {

namespace fs = std::filesystem;

struct Algorithm {
  const char* token;
  const char* in_tshark;
};

void PrintTo(const Algorithm& algorithm, std::ostream* out) {
  *out << algorithm.token;
}

class IpsecWire : public IpsecLab, public testing::WithParamInterface<std::tuple<int, Algorithm, Algorithm>> {
 protected:
  ~IpsecWire() override { fs::remove_all(folder_); }

  /// The P-CSCF stays in the lab's namespace, and the UE gets another.
  void start_across_veth() {
    const std::string host = version_ == 4 ? "10.0.0." : "fd00::";
    const auto bring_up = [&](std::string_view link, int number) {
      return shell(fmt::format("ip address add {}{}/{} dev {} && ip link set {} mtu 1500 up", host, number,
                               version_ == 4 ? "24" : "64 nodad", link, link));
    };
    for (End* end : {&ue_, &p_cscf_}) {
      end->mechanism.alg = alg_.token;
      end->mechanism.ealg = ealg_.token;
    }
    ASSERT_EQ(unshare(CLONE_NEWNET), 0);
    if (!shell(
            fmt::format("ip link add ue type veth peer name gm netns /proc/{}/fd/{}", getpid(), lab_.get())))
      GTEST_SKIP() << "the kernel has no veth";
    ASSERT_TRUE(bring_up("ue", 2));
    start(ue_, host + "2");
    ASSERT_EQ(setns(lab_.get(), CLONE_NEWNET), 0);
    ASSERT_TRUE(bring_up("gm", 1));
    start(p_cscf_, host + "1");
    agree(ue_, p_cscf_);
  }

  void start_capture() {
    capture_ = Descriptor(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, htons(ETH_P_ALL)));
    const int size = 1 << 22;
    ASSERT_EQ(setsockopt(capture_.get(), SOL_SOCKET, SO_RCVBUF, &size, sizeof size), 0);
  }

  /// Often enough that the smallest socket buffer will do.
  void collect() {
    std::array<char, 2048> frame{};
    for (ssize_t size = 0; (size = read(capture_.get(), frame.data(), frame.size())) > 0;) {
      append_unsigned(frames_, 0, 8);
      for (int i = 0; i < 2; ++i) append_unsigned(frames_, static_cast<std::size_t>(size), 4);
      frames_.append(frame.data(), static_cast<std::size_t>(size));
    }
    collector_ = loop_.after(milliseconds(0), [this] { collect(); });
  }

  /// One line for each ESP packet.
  std::vector<std::string> dissect(std::string_view fields) {
    fs::create_directories(folder_);
    std::string header;
    for (const std::uint32_t word : {0xA1B2C3D4U, 0x00020004U, 0U, 0U, 65535U, 1U})
      append_unsigned(header, word, 4);
    std::ofstream(folder_ / "gm.pcap", std::ios::binary) << header << frames_;
    std::ofstream(folder_ / "esp_sa") << fmt::format(
        R"("IPv{}","*","*","*","{}","0x{}","{}","0x{}{}"{})", version_, ealg_.in_tshark, to_hex(kCk),
        alg_.in_tshark, to_hex(kIk), contains(alg_.token, "sha") ? "00000000" : "", '\n');
    EXPECT_TRUE(shell(fmt::format(
        "cd '{}' && WIRESHARK_CONFIG_DIR=. tshark -n -r gm.pcap -o esp.enable_encryption_decode:TRUE "
        "-o esp.enable_authentication_check:TRUE -o udp.check_checksum:TRUE -o tcp.check_checksum:TRUE "
        "-d udp.port==5101,sip -d udp.port==6001,sip -d tcp.port==5101,sip -d tcp.port==6001,sip "
        "-Y esp -T fields -E separator=, {} >fields 2>errors || {{ cat errors; false; }}",
        folder_.string(), fields)));
    std::vector<std::string> lines;
    std::ifstream output(folder_ / "fields");
    for (std::string line; std::getline(output, line);) lines.push_back(line);
    return lines;
  }

  int version_ = std::get<0>(GetParam());
  Algorithm alg_ = std::get<1>(GetParam());
  Algorithm ealg_ = std::get<2>(GetParam());
  fs::path folder_ = fs::temp_directory_path() / fmt::format("soscheck-ipsec-{}", getpid());
  Descriptor capture_;
  Timer collector_;
  std::string frames_;
};

INSTANTIATE_TEST_SUITE_P(
    Algorithms, IpsecWire,
    testing::Combine(testing::Values(4, 6),
                     testing::Values(Algorithm{"hmac-sha-1-96", "HMAC-SHA-1-96 [RFC2404]"},
                                     Algorithm{"hmac-md5-96", "HMAC-MD5-96 [RFC2403]"}),
                     testing::Values(Algorithm{"null", "NULL"}, Algorithm{"aes-cbc", "AES-CBC [RFC3602]"})));

TEST_P(IpsecWire, CarriesLargeMessagesThatTsharkAuthenticatesAndDecrypts) {
  start_across_veth();
  if (IsSkipped() || HasFatalFailure()) return;
  start_capture();
  collect();
  talk(Transport::udp, 20000);
  talk(Transport::tcp, 20000);
  collect();
  if (!shell("command -v tshark >/dev/null")) GTEST_SKIP() << "tshark is not installed";

  const std::map<std::string_view, std::string_view> spi_for_port = {
      {"6000", "0x000003e8"}, {"6001", "0x000003e9"}, {"5100", "0x000007d0"}, {"5101", "0x000007d1"}};
  std::map<std::string, int> messages;
  for (const std::string& line :
       dissect("-e esp.icv_good -e esp.spi -e udp.dstport -e tcp.dstport -e udp.checksum.status "
               "-e tcp.checksum.status -e ip.fragment.count -e ipv6.fragment.count -e sip.Method")) {
    SCOPED_TRACE(line);
    std::string_view rest = line;
    std::array<std::string, 9> columns;
    for (std::string& column : columns) column = take_until(rest, ',');
    const auto& [icv, spi, udp_port, tcp_port, udp_sum, tcp_sum, fragments_4, fragments_6, method] = columns;
    EXPECT_TRUE(icv == "1" || icv == "True");
    EXPECT_EQ(spi, spi_for_port.at(udp_port + tcp_port));
    EXPECT_EQ(udp_sum + tcp_sum, "1");
    EXPECT_EQ((fragments_4 + fragments_6).empty(), udp_port.empty());
    if (method == "MESSAGE") ++messages[udp_port.empty() ? "TCP" : "UDP"];
  }
  EXPECT_EQ(messages, (std::map<std::string, int>{{"TCP", 4}, {"UDP", 4}}));
}

}  // namespace
}  // namespace soscheck::endpoint
