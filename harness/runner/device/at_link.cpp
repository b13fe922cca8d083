#include "runner/device/at_link.hpp"

#include <fmt/core.h>

#include <utility>

#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

constexpr endpoint::milliseconds kOpenInterval{20};
constexpr endpoint::milliseconds kProbeInterval{1000};
constexpr std::size_t kLinesKept = 64;
constexpr std::string_view kScratch = "$SOSCHECK_SCRATCH";

bool is_end_of_call(std::string_view line) {
  return line == "NO CARRIER" || line == "BUSY" || line == "NO ANSWER" || line == "NO DIALTONE";
}

bool is_verdict(std::string_view line) {
  return line == "OK" || line == "ERROR" || line.starts_with("+CME ERROR:") ||
         line.starts_with("+CMS ERROR:");
}

bool starts_call(std::string_view command) {
  return command.starts_with("ATD") || command == "ATA" || command.starts_with("AT+CECALL=");
}

std::string place_of(const DeviceContext& context) {
  const profile::Profile::Device& keys = context.profile.device;
  if (keys.address) {
    if (!keys.port.empty()) throw context.error("device.address", "give either port or address");
    if (!context.profile.in_lab(keys.address->ip))
      throw context.error("device.address", keys.address->text() + " is outside [lab] networks");
    return keys.address->text();
  }
  if (keys.port.empty())
    throw context.error("device.adapter", R"("at" needs a port, such as "/dev/ttyUSB2", or a TCP address)");
  if (!is_baud_rate(keys.baud))
    throw context.error("device.baud", "expected a standard rate, such as 9600, 115200 or 921600");
  if (keys.port.starts_with(kScratch)) return context.scratch.string() + keys.port.substr(kScratch.size());
  return fs::absolute(context.profile.file).parent_path() / keys.port;
}

}  // namespace

bool AtReply::ends_call() const {
  return is_end_of_call(result);
}

std::optional<std::string> AtReply::value(std::string_view prefix) const {
  std::optional<std::string> found;
  for (const std::string_view line : lines) {
    if (line.starts_with(prefix)) found = trim(line.substr(prefix.size()));
  }
  return found;
}

AtLink::AtLink(const DeviceContext& context)
    : loop_(context.loop), keys_(context.profile.device), place_(place_of(context)), channel_(context.loop) {
  channel_.on_line = [this](std::string_view line) { take(trim(line)); };
  channel_.on_closed = [this](const std::string& cause) {
    lose(fmt::format("the device at {} has gone: {}", place_, cause));
  };
}

std::string_view AtLink::key() const {
  return keys_.address ? "device.address" : "device.port";
}

void AtLink::send(const std::string& command, Replied replied) {
  reply_ = {command};
  replied_ = std::move(replied);
  advance();
}

void AtLink::advance() {
  timer_ = nullptr;
  if (!channel_.is_open()) return open();
  if (in_step_) return transmit(reply_.command);
  probe_answered_ = false;
  probe();
}

void AtLink::open() {
  owed_ = 0;
  in_step_ = false;
  if (!keys_.address) return opened(channel_.open_serial(place_, keys_.baud));
  channel_.connect(*keys_.address, [this](const std::string& error) { opened(error); });
}

/// A port is waited for, since a modem that restarts takes it away for a while. That is not repeated for
/// every action once it has been in vain.
void AtLink::opened(const std::string& error) {
  open_error_ = error;
  if (error.empty()) {
    waited_in_vain_ = false;
    return advance();
  }
  if (waited_in_vain_) return lose(fmt::format("cannot open {}: {}", place_, error));
  timer_ = loop_.after(kOpenInterval, [this] { open(); });
}

/// A device that is starting or busy may swallow commands. So the link is in step when all are answered, or
/// when some were and the device has then been quiet.
void AtLink::probe() {
  if (probe_answered_) {
    owed_ = 0;
    in_step_ = true;
    return advance();
  }
  transmit("ATE0");
  timer_ = loop_.after(kProbeInterval, [this] { probe(); });
}

void AtLink::transmit(const std::string& command) {
  ++owed_;
  channel_.write(command + "\r");
}

void AtLink::take(std::string_view line) {
  if (line.empty() || istarts_with(line, "AT")) return;
  const bool awaited = replied_ && in_step_;
  if (is_verdict(line) || (awaited && is_end_of_call(line) && starts_call(reply_.command)))
    return take_result(line);
  if (awaited) {
    if (reply_.lines.size() == kLinesKept) reply_.lines.erase(reply_.lines.begin());
    reply_.lines.emplace_back(line);
  }
  on_line(line);
}

void AtLink::take_result(std::string_view result) {
  if (owed_ == 0) return;
  // NO CARRIER may be about an earlier call, and then the command's own result is yet to come.
  if (!is_end_of_call(result)) --owed_;
  if (!replied_) return;
  if (!in_step_) {
    probe_answered_ = true;
    if (owed_ == 0) return probe();
    timer_ = loop_.after(kProbeInterval, [this] { probe(); });
    return;
  }
  in_step_ = owed_ == 0;
  reply_.result = result;
  std::exchange(replied_, nullptr)(std::exchange(reply_, {}));
}

void AtLink::lose(const std::string& cause) {
  timer_ = nullptr;
  replied_ = nullptr;
  on_lost(cause);
}

std::string AtLink::give_up() {
  timer_ = nullptr;
  replied_ = nullptr;
  if (channel_.is_open()) {
    const std::string command = std::exchange(in_step_, false) ? reply_.command : "ATE0";
    return fmt::format("the device at {} did not answer {}", place_, cited(command));
  }
  channel_.close();
  waited_in_vain_ = true;
  return fmt::format("could not open {} ({})", place_, open_error_.empty() ? "no answer" : open_error_);
}

}  // namespace soscheck::runner
