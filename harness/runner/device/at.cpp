// A modem or eCall unit that takes the commands of TS 27.007, or a simulator that adds %SIM to them.

#include <fmt/core.h>

#include <array>
#include <span>

#include "protocol/text.hpp"
#include "runner/device/adapter.hpp"
#include "runner/device/at_link.hpp"
#include "runner/device/at_status.hpp"

namespace soscheck::runner {
namespace {

constexpr std::string_view kSim = "%SIM:";

/// All are optional, so a refusal does not matter. They follow power on because many need the card, and the
/// read commands fetch what happened in between.
constexpr auto kStatusCommands =
    std::to_array<const char*>({"AT+CREG=2", "AT+CGREG=2", "AT+CEREG=2", "AT+C5GREG=2", "AT+CNEM=1",
                                "AT+CIREP=1", "AT+CEN=1", "AT+CGEREP=2", "AT+CPIN?", "AT+CREG?", "AT+CGREG?",
                                "AT+CEREG?", "AT+C5GREG?", "AT+CNEM?", "AT+CIREP?", "AT+CEN?"});

class AtAdapter : public Adapter {
 public:
  explicit AtAdapter(const DeviceContext& context) : Adapter(context), link_(context) {
    link_.on_line = [this](std::string_view line) { take(line); };
    link_.on_lost = [this](const std::string& cause) { is_pending() ? finish(cause) : note(cause); };
    prepare(link_.key(), [this] { identify(); });
  }

  std::string obstacle(const AccessEvent& action) const override {
    return simulator_ && action.is_action() ? "" : beyond_keypad(action, "at");
  }

  void drain() override { link_.drain(); }

  AccessEvent coverage() const override { return coverage_.value_or(Device::coverage()); }

 private:
  void identify() {
    link_.send("AT%SIM=?", [this](const AtReply& test) {
      simulator_ = test.ok() && test.value(kSim) == "1";
      if (!simulator_) return link_.send("AT+CMEE=2", [this](const AtReply& /*reply*/) { finish(); });
      link_.send("AT%SIM?", [this](const AtReply& reply) { read_coverage(reply); });
    });
  }

  void read_coverage(const AtReply& reply) {
    std::string problem = "there is no reports event";
    for (const std::string_view line : reply.lines) {
      if (!line.starts_with(kSim)) continue;
      const auto event = AccessEvent::from_json(line.substr(kSim.size()), problem);
      if (!event || event->kind != Kind::reports) continue;
      coverage_ = *event;
      return finish();
    }
    finish(fmt::format("the answer to AT%SIM? is of no use: {}", cited(problem)));
  }

  void begin(const AccessEvent& action) override {
    if (status_) status_->stop_ringing();
    switch (action.kind) {
      case Kind::power:
        return action.flag("on") == true ? power_on() : power_off();
      case Kind::dial:
        return demand(fmt::format("ATD{};", action.text("number")));
      case Kind::ecall:
        return demand(action.text("trigger") == "automatic" ? "AT+CECALL=3" : "AT+CECALL=2");
      case Kind::answer:
        return demand("ATA");
      case Kind::hold:
      case Kind::resume:
        return demand("AT+CHLD=2");
      case Kind::hang_up:
        return hang_up();
      default:
        return demand("AT%SIM=" + action.to_json());
    }
  }

  /// A simulator's reports and answers keep their order on the line.
  void await_reports() override {
    if (!simulator_) return Adapter::await_reports();
    link_.send("AT", [this](const AtReply& /*reply*/) { finish(); });
  }

  std::string give_up() override { return link_.give_up(); }

  void demand(const std::string& command) {
    link_.send(command, [this](const AtReply& reply) { conclude(reply); });
  }

  /// A call that was tried and failed is for the rules to judge.
  void conclude(const AtReply& reply) {
    if (reply.ok()) return finish();
    const std::string text =
        fmt::format("the device answered {} with {}", cited(reply.command), cited(reply.result));
    if (reply.ends_call()) note(text);
    finish(reply.ends_call() ? "" : text);
  }

  void power_on() {
    if (simulator_) return demand("AT+CFUN=1");
    status_.emplace();
    link_.send("AT+CFUN=1",
               [this](const AtReply& reply) { reply.ok() ? ask_status(kStatusCommands) : conclude(reply); });
  }

  void ask_status(std::span<const char* const> commands) {
    if (commands.empty()) return finish();
    link_.send(commands.front(), [this, commands](const AtReply& reply) {
      if (reply.command == "AT+CPIN?") take(reply.result);
      ask_status(commands.subspan(1));
    });
  }

  /// Level 4 comes first because level 0 takes the AT port of some modems down too.
  void power_off() {
    if (simulator_) return demand("AT+CFUN=0");
    status_.reset();
    link_.send("AT+CFUN=4", [this](const AtReply& radio_off) {
      if (radio_off.ok()) return finish();
      link_.send("AT+CFUN=0", [this](const AtReply& minimum) {
        if (minimum.ok()) return finish();
        link_.send("AT+CFUN?", [this, minimum](const AtReply& level) {
          level.value("+CFUN:") == "0" || level.value("+CFUN:") == "4" ? finish() : conclude(minimum);
        });
      });
    });
  }

  /// Some devices refuse +CHUP when there is no call.
  void hang_up() {
    link_.send("AT+CHUP", [this](const AtReply& reply) {
      if (reply.ok()) return finish();
      link_.send("AT+CLCC",
                 [this, reply](const AtReply& calls) { calls.value("+CLCC:") ? conclude(reply) : finish(); });
    });
  }

  void take(std::string_view line) {
    if (coverage_ && line.starts_with(kSim)) report(trim(line.substr(kSim.size())));
    if (!status_) return;
    for (const AccessEvent& event : status_->read(line)) {
      // NAS signalling numbers the same connections in another way.
      const bool twice =
          profile().device.gsmtap && (event.kind == Kind::pdn || event.kind == Kind::pdn_release);
      if (!twice) on_event(event);
    }
  }

  AtLink link_;
  bool simulator_ = false;
  std::optional<AccessEvent> coverage_;  ///< What a simulator has declared.
  std::optional<AtStatus> status_;       ///< Of a modem that is on.
};

}  // namespace

std::unique_ptr<Device> open_at(const DeviceContext& context) {
  return std::make_unique<AtAdapter>(context);
}

}  // namespace soscheck::runner
