// An Android phone, worked through `adb shell` as a user would work it.

#include <fmt/core.h>

#include "protocol/text.hpp"
#include "runner/device/adapter.hpp"

namespace soscheck::runner {
namespace {

constexpr std::string_view kLog = "adb.log";
constexpr endpoint::milliseconds kRingInterval{200};
constexpr std::string_view kNotRinging = "not-ringing";

/// Without a call, the call key redials and the end key locks the screen. State 1 is ringing, 2 off hook.
std::string press_in_state(std::string_view key, std::string_view states, std::string_view otherwise) {
  return fmt::format(
      "if dumpsys telephony.registry | grep -q 'mCallState=[{}]'; then input keyevent {}; else {}; fi",
      states, key, otherwise);
}

std::string script_for(const AccessEvent& action) {
  using Kind = AccessEvent::Kind;
  // ACTION_CALL does not call an emergency number, and CALL_EMERGENCY would decide for the phone that it is
  // one.
  if (action.kind == Kind::dial) {
    return fmt::format(
        "input keyevent KEYCODE_WAKEUP && am start -W -a android.intent.action.DIAL -d tel:{} && "
        "input keyevent KEYCODE_CALL",
        percent_encode(action.text("number")));
  }
  if (action.kind == Kind::answer)
    return press_in_state("KEYCODE_CALL", "1", fmt::format("echo {}", kNotRinging));
  std::string hang_up = press_in_state("KEYCODE_ENDCALL", "12", "true");
  if (action.kind == Kind::hang_up) return hang_up;
  if (action.flag("on") == true) return "cmd connectivity airplane-mode disable";
  return hang_up + " && cmd connectivity airplane-mode enable";
}

class AdbAdapter : public Adapter {
 public:
  explicit AdbAdapter(const DeviceContext& context) : Adapter(context), adb_(context.program("adb", "adb")) {
    const std::string& serial = profile().device.serial;
    if (!serial.empty()) adb_.insert(adb_.end(), {"-s", serial});
    prepare(serial.empty() ? "device.adapter" : "device.serial", [this] { run("true"); });
  }

  std::string obstacle(const AccessEvent& action) const override {
    if (action.kind == Kind::ecall) return cannot("an eCall started", "adb");
    if (action.kind == Kind::hold || action.kind == Kind::resume) return cannot("a call put on hold", "adb");
    return beyond_keypad(action, "adb");
  }

 private:
  void begin(const AccessEvent& action) override { run(script_for(action)); }

  std::string give_up() override {
    const bool waited_for_call = again_ != nullptr;
    again_ = nullptr;
    shell_.reset();
    return waited_for_call ? "the phone did not ring" : "adb did not finish " + cited(script_);
  }

  void run(const std::string& script) {
    script_ = script;
    std::vector<std::string> words = adb_;
    words.insert(words.end(), {"shell", script});
    shell_.reset();
    write_file(context().scratch / kLog, "");
    shell_ = std::make_unique<Process>(loop(), context().command(words, kLog), [this] { conclude(); });
  }

  void conclude() {
    const std::string output = tail_of(context().scratch / kLog);
    if (contains(output, kNotRinging) && shell_->exit_status() == 0) {
      again_ = loop().after(kRingInterval, [this] { run(script_); });
      return;
    }
    again_ = nullptr;
    // `am` and `cmd` can report a failure and still exit with 0.
    const bool complained =
        contains(output, "Error:") || contains(output, "Exception") || contains(output, "Unknown command");
    if (shell_->exit_status() == 0 && !complained) return finish();
    finish(fmt::format("adb failed at {}, with status {}: {}", cited(script_), *shell_->exit_status(),
                       cited(output)));
  }

  std::vector<std::string> adb_;
  std::string script_;
  std::unique_ptr<Process> shell_;
  endpoint::Timer again_;
};

}  // namespace

std::unique_ptr<Device> open_adb(const DeviceContext& context) {
  return std::make_unique<AdbAdapter>(context);
}

}  // namespace soscheck::runner
