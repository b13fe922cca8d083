#include "runner/device/device.hpp"

#include "runner/device/adapter.hpp"

namespace soscheck::runner {

std::unique_ptr<Device> open_device(endpoint::EventLoop& loop, const profile::Profile& profile,
                                    const fs::path& scratch) {
  const Bench bench{loop, profile, scratch};
  const std::string& adapter = profile.device.adapter;
  if (adapter == "at") return open_at(bench);
  if (adapter == "adb") return open_adb(bench);
  if (adapter == "command") return open_command(bench);
  if (adapter == "operator") return open_operator(bench);
  if (adapter == "baresip") return open_baresip(bench);
  if (adapter == "linphone") return open_linphone(bench);
  throw bench.error("device.adapter",
                    "say how the UE is controlled: at, adb, command, operator, baresip or linphone");
}

}  // namespace soscheck::runner
