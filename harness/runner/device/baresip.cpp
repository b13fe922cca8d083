// baresip 1.0. It is worked through its stdio module, since ctrl_tcp would let any local user command it.

#include <fmt/core.h>

#include "runner/device/softphone.hpp"

namespace soscheck::runner {
namespace {

// Every request goes to the outbound proxy. The name server is the discard port, in case one names a host.
constexpr std::string_view kConfig = R"(sip_listen {local}
net_interface {host}
dns_server 127.0.0.1:9
statmode_default off
audio_source ausine,440
ausrc_srate 48000
ausrc_channels 2
audio_player aubridge,speaker
audio_alert aubridge,bell
module_path {modules}
module stdio.so
module g711.so
module ausine.so
module aubridge.so
module_tmp uuid.so
module_tmp account.so
module_app menu.so
)";

/// It does not find them without being told.
fs::path module_folder() {
  std::error_code ignored;
  const fs::path prefix =
      fs::canonical(find_program("baresip").value_or(""), ignored).parent_path().parent_path();
  for (const char* library : {"lib", "lib64"}) {
    fs::path folder = prefix / library / "baresip/modules";
    if (fs::is_directory(folder, ignored)) return folder;
  }
  return "/usr/local/lib/baresip/modules";
}

Softphone::Launch configure(const Account& account, const fs::path& folder) {
  write_file(folder / "config", fmt::format(kConfig, fmt::arg("local", account.local.text()),
                                            fmt::arg("host", account.local.ip.text()),
                                            fmt::arg("modules", module_folder().string())));
  write_file(folder / "accounts", fmt::format("<{}>;auth_user={};auth_pass={};outbound=\"{}\";regint=600\n",
                                              account.impu, account.impi, account.password, account.p_cscf));
  return {{account.local.ip.is_v4() ? "-4" : "-6", "-f", folder}};
}

}  // namespace

std::unique_ptr<Device> open_baresip(const DeviceContext& context) {
  using Kind = AccessEvent::Kind;
  return open_softphone(context, {.adapter = "baresip",
                                  .program = "baresip",
                                  .package = "baresip-core",
                                  .configure = configure,
                                  .prefix = "/",
                                  .commands = {{Kind::dial, "dial"},
                                               {Kind::answer, "accept"},
                                               {Kind::hold, "hold"},
                                               {Kind::resume, "resume"},
                                               {Kind::hang_up, "hangup"}},
                                  .unknown = "command not found",
                                  .alerting = "Incoming call from:",
                                  .refusals = {"ua_connect failed"}});
}

}  // namespace soscheck::runner
