#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "runner/device/adapter.hpp"
#include "runner/device/channel.hpp"

namespace soscheck::runner {

struct AtReply {
  std::string command;
  std::string result;              ///< The final result code.
  std::vector<std::string> lines;  ///< What came before it, unsolicited codes included.

  bool ok() const { return result == "OK"; }
  /// Whether the result tells how a call ended, and so is no refusal of the command.
  bool ends_call() const;
  /// What follows `prefix` in the last line that starts with it.
  std::optional<std::string> value(std::string_view prefix) const;
};

/// Commands and their replies (V.250 5) over `[device] port` or `address`. A result code does not say which
/// command it answers, so after any doubt the link is brought into step before the next command.
class AtLink {
 public:
  using Replied = std::function<void(const AtReply&)>;

  /// Throws an InputError if the keys do not name one usable port or address.
  explicit AtLink(const DeviceContext& context);

  /// Opens the link if need be. One command is pending at a time.
  void send(const std::string& command, Replied replied);
  /// Drops the pending command, and says what was awaited.
  std::string give_up();
  void drain() { channel_.drain(); }
  /// `device.port` or `device.address`.
  std::string_view key() const;

  /// Gets every line that is neither an echo nor a final result code.
  Channel::Reader on_line;
  /// The device has gone, and the pending command is dropped.
  Channel::Outcome on_lost;

 private:
  void advance();
  void open();
  void opened(const std::string& error);
  void probe();
  void transmit(const std::string& command);
  void take(std::string_view line);
  void take_result(std::string_view result);
  void lose(const std::string& cause);

  endpoint::EventLoop& loop_;
  const profile::Profile::Device& keys_;
  std::string place_;
  Channel channel_;
  endpoint::Timer timer_;
  std::string open_error_;
  bool waited_in_vain_ = false;
  bool in_step_ = false;
  bool probe_answered_ = false;
  std::size_t owed_ = 0;  ///< Commands sent for which no final result has come.
  AtReply reply_;
  Replied replied_;
};

}  // namespace soscheck::runner
