#include "runner/bench.hpp"

#include <fmt/core.h>

#include "protocol/input_error.hpp"

namespace soscheck::runner {

Bench::Bench(endpoint::EventLoop& loop, const profile::Profile& profile, const fs::path& scratch)
    : device(open_device(loop, profile, scratch)), scene(profile, is_simulated()), sqn(first_sqn()) {
  if (!profile.device.gsmtap) return;
  try {
    gsmtap = std::make_unique<endpoint::Socket>(
        loop, *profile.device.gsmtap, profile,
        [this](const trace::Packet& packet) {
          if (on_gsmtap) on_gsmtap(packet);
        },
        endpoint::Socket::Use::datagrams);
  } catch (const endpoint::SocketError& error) {
    throw InputError(
        profile.file, profile.line_of("device.gsmtap"),
        fmt::format("device.gsmtap: cannot listen on {}: {}", profile.device.gsmtap->text(), error.what()));
  }
}

std::uint64_t first_sqn() {
  const auto now =
      std::chrono::duration_cast<std::chrono::seconds>(std::chrono::system_clock::now().time_since_epoch());
  return static_cast<std::uint64_t>(now.count()) << 5U;
}

}  // namespace soscheck::runner
