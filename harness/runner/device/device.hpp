#pragma once

#include <functional>
#include <memory>
#include <string>

#include "endpoint/event_loop.hpp"
#include "profile/profile.hpp"
#include "protocol/access_event.hpp"
#include "runner/files.hpp"
#include "trace/trace.hpp"

namespace soscheck::runner {

using protocol::AccessEvent;

/// Makes the UE under test act. One lives as long as its lab.
class Device {
 public:
  /// Gets what went wrong, or nothing.
  using Done = std::function<void(const std::string& error)>;

  virtual ~Device() = default;

  /// Why it cannot take this action, with the remedy; empty if it can. It goes by the kind and by the fields.
  virtual std::string obstacle(const AccessEvent& action) const = 0;
  /// Calls `done` once, never before it returns: when the device has accepted the action, or has not within
  /// `[device] timeout_ms`. One action is pending at a time.
  virtual void perform(const AccessEvent& action, Done done) = 0;
  /// Like an action that ends when the device has reported all that it has done so far.
  virtual void catch_up(Done done) = 0;
  /// Passes on at once the reports that have arrived.
  virtual void drain() {}
  /// A `reports` event: what the adapter is sure to report, so that its absence counts.
  virtual AccessEvent coverage() const { return {AccessEvent::Kind::reports}; }

  std::function<void(const AccessEvent&)> on_event = [](const AccessEvent& /*event*/) {};
  /// Something from the device that could not be understood, for the report.
  std::function<void(const std::string&)> on_note = [](const std::string& /*note*/) {};
};

/// The adapter that `[device]` describes, connected and ready. It runs the loop until then, so that a port
/// that the equipment has yet to make is waited for. Throws an InputError that names the key at fault.
std::unique_ptr<Device> open_device(endpoint::EventLoop& loop, const profile::Profile& profile,
                                    const fs::path& scratch);

}  // namespace soscheck::runner
