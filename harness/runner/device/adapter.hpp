#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "protocol/input_error.hpp"
#include "runner/device/device.hpp"
#include "runner/process.hpp"

namespace soscheck::runner {

/// What an adapter is made from. The loop and the profile outlive it.
struct DeviceContext {
  endpoint::EventLoop& loop;
  const profile::Profile& profile;
  fs::path scratch;

  /// With the profile's name and the line of `key`.
  InputError error(std::string_view key, std::string_view cause) const;
  /// `words` as a command that runs in the profile's folder, and writes to `log` in the scratch folder.
  Command command(std::vector<std::string> words, std::string_view log) const;
  /// The words that start `[device] command`, or else `usual`, with standard error joined to standard output.
  /// Arguments can be appended. Throws if `usual` is wanted and not installed.
  std::vector<std::string> program(const std::string& usual, std::string_view package) const;
};

/// What all adapters share: the pending action and its deadline, and a bound on notes.
class Adapter : public Device {
 public:
  explicit Adapter(DeviceContext context) : context_(std::move(context)) {}
  void perform(const AccessEvent& action, Done done) final;
  void catch_up(Done done) final;

 protected:
  using Kind = AccessEvent::Kind;

  /// Starts an action to which there is no obstacle. It ends with finish(), which may be called at once.
  virtual void begin(const AccessEvent& action) = 0;
  /// Ends with finish() too. Without a way to ask, it allows for the time that a report takes.
  virtual void await_reports();
  /// The deadline has passed. Drops what is under way, and says what was awaited.
  virtual std::string give_up() = 0;

  /// Does nothing unless an action is pending.
  void finish(const std::string& error = "");
  bool is_pending() const { return done_ != nullptr; }
  /// Runs `start` like an action, and the loop until it has finished. An error is thrown, against `key`.
  void prepare(std::string_view key, const std::function<void()>& start);
  void note(const std::string& text);
  /// Passes on an event in JSON, or notes what is wrong with it.
  void report(std::string_view json);

  const DeviceContext& context() const { return context_; }
  const profile::Profile& profile() const { return context_.profile; }
  endpoint::milliseconds patience() const { return profile().device.timeout; }
  endpoint::EventLoop& loop() const { return context_.loop; }

 private:
  void await(Done done);

  DeviceContext context_;
  Done done_;
  endpoint::Timer timer_;
  std::size_t notes_ = 0;
};

/// Text from a device for a message: a printable excerpt in backquotes.
std::string cited(std::string_view text);
/// An obstacle. `by_hand` is a remedy other than a more able adapter.
std::string cannot(std::string_view what, std::string_view adapter, std::string_view by_hand = "");
/// The obstacle for an adapter that can do no more than a user at the keypad; empty for such an action.
std::string beyond_keypad(const AccessEvent& action, std::string_view adapter);

std::unique_ptr<Device> open_at(const DeviceContext& context);
std::unique_ptr<Device> open_adb(const DeviceContext& context);
std::unique_ptr<Device> open_command(const DeviceContext& context);
std::unique_ptr<Device> open_operator(const DeviceContext& context);
std::unique_ptr<Device> open_baresip(const DeviceContext& context);
std::unique_ptr<Device> open_linphone(const DeviceContext& context);

}  // namespace soscheck::runner
