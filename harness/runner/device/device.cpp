#include "runner/device/device.hpp"

#include "runner/device/adapter.hpp"

namespace soscheck::runner {

std::unique_ptr<Device> open_device(endpoint::EventLoop& loop, const profile::Profile& profile,
                                    const fs::path& scratch) {
  const Bench bench{loop, profile, scratch};
  const std::string& adapter = profile.device.adapter;
  if (adapter == "at") return open_at(bench);
  throw bench.error("device.adapter",
                    "say how the UE is controlled: at, adb, command, operator, baresip or linphone");
}

}  // namespace soscheck::runner
