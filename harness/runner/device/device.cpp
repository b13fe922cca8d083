#include "runner/device/device.hpp"

#include "runner/device/adapter.hpp"

namespace soscheck::runner {

std::unique_ptr<Device> open_device(endpoint::EventLoop& loop, const profile::Profile& profile,
                                    const fs::path& scratch) {
  const DeviceContext context{loop, profile, scratch};
  const std::string& adapter = profile.device.adapter;
  if (adapter == "at") return open_at(context);
  if (adapter == "adb") return open_adb(context);
  if (adapter == "command") return open_command(context);
  if (adapter == "operator") return open_operator(context);
  if (adapter == "baresip") return open_baresip(context);
  if (adapter == "linphone") return open_linphone(context);
  throw context.error("device.adapter",
                      "say how the UE is controlled: at, adb, command, operator, baresip or linphone");
}

}  // namespace soscheck::runner
