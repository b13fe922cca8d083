// linphonec 5.1. Unlike linphone-daemon it can play a file, so it sends RTP without a microphone.

#include <fmt/core.h>

#include "runner/device/softphone.hpp"

namespace soscheck::runner {
namespace {

using protocol::Transport;

// Without ipv6_migration_done it overrides use_ipv6.
constexpr std::string_view kConfig = R"([sip]
sip_port={udp}
sip_tcp_port={tcp}
sip_tls_port={tls}
bind_address={host}
use_ipv6={ipv6}
ipv6_migration_done=1
default_proxy=0
register_only_when_network_is_up=0
guess_hostname=0
contact={impu}
verify_server_certs=0
verify_server_cn=0
[net]
firewall_policy=0
dns_srv_enabled=0
[rtp]
bind_address={host}
audio_rtp_port=-1
[proxy_0]
reg_proxy=<{p_cscf}>
reg_route=<{p_cscf};lr>
reg_identity={impu}
reg_expires=600
reg_sendregister=1
publish=0
[auth_info_0]
username={user}
userid={impi}
passwd={password}
)";

/// A WAV file with a square wave of 400 Hz: 16 bits, one channel, 8000 samples a second.
std::string tone() {
  constexpr unsigned kRate = 8000;
  constexpr unsigned kSamples = 10 * kRate;
  const auto two = [](unsigned value) {
    return std::string{static_cast<char>(value), static_cast<char>(value >> 8)};
  };
  const auto four = [&](unsigned value) { return two(value) + two(value >> 16); };
  std::string file = "RIFF" + four(36 + 2 * kSamples) + "WAVEfmt " + four(16) + two(1) + two(1) +
                     four(kRate) + four(2 * kRate) + two(2) + two(16) + "data" + four(2 * kSamples);
  for (unsigned i = 0; i < kSamples; ++i) file += two(i % 20 < 10 ? 0x1000 : 0xf000);
  return file;
}

Softphone::Launch configure(const Account& account, const fs::path& folder) {
  // 0 switches a transport off, and -1 takes any port.
  const auto port = [&](Transport transport) {
    return account.transport != transport ? 0 : account.local.port == 0 ? -1 : account.local.port;
  };
  const std::string user = account.impu.substr(4, account.impu.find('@') - 4);
  write_file(
      folder / "linphonerc",
      fmt::format(kConfig, fmt::arg("udp", port(Transport::udp)), fmt::arg("tcp", port(Transport::tcp)),
                  fmt::arg("tls", port(Transport::tls)), fmt::arg("host", account.local.ip.text()),
                  fmt::arg("ipv6", account.local.ip.is_v4() ? 0 : 1), fmt::arg("impu", account.impu),
                  fmt::arg("p_cscf", account.p_cscf), fmt::arg("user", user), fmt::arg("impi", account.impi),
                  fmt::arg("password", account.password)));
  write_file(folder / "tone.wav", tone());
  // Without this folder it starts, but never opens its SIP port.
  fs::create_directories(folder / ".local/share/linphone");
  return {{"-c", folder / "linphonerc"},
          fmt::format("soundcard use files\nplay {}\n", (folder / "tone.wav").string())};
}

}  // namespace

std::unique_ptr<Device> open_linphone(const DeviceContext& context) {
  using Kind = AccessEvent::Kind;
  return open_softphone(context, {.adapter = "linphone",
                                  .program = "linphonec",
                                  .package = "linphone-cli",
                                  .configure = configure,
                                  .commands = {{Kind::dial, "call"},
                                               {Kind::answer, "answer"},
                                               {Kind::hold, "pause"},
                                               {Kind::resume, "resume"},
                                               {Kind::hang_up, "terminate"}},
                                  .unknown = "Cannot understand this",
                                  .alerting = "Receiving new incoming",
                                  .refusals = {"bind() failed", "Error from linphone_core_invite",
                                               "Terminate or hold", "no calls to answer", "can only pause",
                                               "no calls at this time", "already a call in process"}});
}

}  // namespace soscheck::runner
