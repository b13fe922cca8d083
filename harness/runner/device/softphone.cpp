#include "runner/device/softphone.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "runner/device/channel.hpp"

namespace soscheck::runner {
namespace {

using profile::Role;

/// It follows every command. Neither program confirms a command, but both complain about this one in turn.
constexpr std::string_view kMark = "soscheck-mark";
/// A program that is quitting waits for the answer to its deregistration.
constexpr endpoint::milliseconds kTimeToQuit{2000};
constexpr std::size_t kLongestValue = 100;

/// The message never repeats the value, which may be a password.
std::string plain(const DeviceContext& context, std::string_view key, std::string_view value,
                  std::string_view marks) {
  const auto allowed = [&](char c) { return is_alnum(c) || contains(marks, {&c, 1}); };
  if (!value.empty() && value.size() <= kLongestValue && std::ranges::all_of(value, allowed))
    return std::string(value);
  throw context.error(key,
                      fmt::format("a softphone's configuration takes 1 to {} letters, digits and any of {}",
                                  kLongestValue, marks));
}

protocol::AddressPattern first_address(const DeviceContext& context, Role role) {
  const std::string key = fmt::format("{}.addresses", name(role));
  const profile::Patterns& patterns = context.profile.addresses_of(role);
  if (patterns.empty()) throw context.error(key, "the softphone's configuration needs an address here");
  protocol::AddressPattern first = patterns.front();
  if (!first.is_host()) first.ip = first.ip.plus(1);
  if (!context.profile.in_lab(first.ip))
    throw context.error(key, first.ip.text() + " is outside [lab] networks");
  return first;
}

Account account_of(const DeviceContext& context) {
  const profile::Profile& profile = context.profile;
  if (!profile.ue.security.empty() && profile.ue.security != "digest")
    throw context.error("ue.security", R"(a softphone has no card, so this has to be "digest")");
  const protocol::AddressPattern local = first_address(context, Role::ue);
  const protocol::Address p_cscf = first_address(context, Role::p_cscf).address();
  if (local.ip.is_v4() != p_cscf.ip.is_v4())
    throw context.error("ue.addresses", "the first has to be of the same IP version as the P-CSCF's first");

  Account account{{local.ip, local.port},
                  fmt::format("sip:{};transport={}", p_cscf.text(), to_lower(name(profile.lab.transport))),
                  profile.lab.transport,
                  plain(context, "network.domain", profile.network.domain, "-.")};
  const profile::Subscriber subscriber = profile.ue.subscribers.empty()
                                             ? profile::Subscriber{"sip:softphone@" + account.domain}
                                             : profile.ue.subscribers.front();
  const auto impu = protocol::Uri::parse(subscriber.impu);
  const std::string address = plain(context, "ue.subscribers", impu.user, "+-._") + "@" +
                              plain(context, "ue.subscribers", impu.host_port.host, "-.");
  account.impu = "sip:" + address;
  account.impi =
      subscriber.impi.empty() ? address : plain(context, "ue.subscribers", subscriber.impi, "+-._@");
  const bool own = !subscriber.password.empty();
  account.password = plain(context, own ? "ue.subscribers" : "ue.password",
                           own ? subscriber.password : profile.ue.password, "!$%&()*+,-./:=?@^_{|}~");
  return account;
}

class SoftphoneAdapter : public Adapter {
 public:
  SoftphoneAdapter(const DeviceContext& context, Softphone phone)
      : Adapter(context),
        phone_(std::move(phone)),
        account_(account_of(context)),
        program_(context.program(phone_.program, phone_.package)),
        console_(context.loop) {
    console_.on_line = [this](std::string_view line) { take(trim(line)); };
    console_.on_closed = [this](const std::string& /*cause*/) { ended(); };
  }

  std::string obstacle(const AccessEvent& action) const override {
    if (action.kind == Kind::power || phone_.commands.contains(action.kind)) return "";
    const std::string_view what = action.kind == Kind::ecall      ? "eCall"
                                  : action.kind == Kind::card     ? "a card"
                                  : action.kind == Kind::location ? "positioning"
                                                                  : "a modem";
    return fmt::format(
        "needs a UE with {} ({}), which {} lacks; test a phone or a modem through another adapter", what,
        action.label(), phone_.adapter);
  }

  AccessEvent coverage() const override { return AccessEvent{Kind::reports}.set("kinds", "incoming"); }

 private:
  void begin(const AccessEvent& action) override {
    if (action.kind == Kind::power) return action.flag("on") == true ? start() : quit();
    if (!console_.is_open())
      return finish(action.kind == Kind::hang_up ? "" : fmt::format("{} is not running", phone_.program));
    std::string command = fmt::format("{}{}", phone_.prefix, phone_.commands.at(action.kind));
    if (action.kind == Kind::dial) {
      const std::string user = replace_all(percent_encode(action.text("number")), "%2B", "+");
      command += fmt::format(" sip:{}@{}", user, account_.domain);
    }
    type(command + "\n");
  }

  std::string give_up() override {
    stop();
    return fmt::format("{} did not respond", phone_.program);
  }

  void start() {
    if (console_.is_open()) return finish();
    // The programs rewrite their files, and no case may inherit from the one before.
    const fs::path folder = context().scratch / phone_.adapter;
    std::error_code reported_by_writing;
    fs::remove_all(folder, reported_by_writing);
    fs::create_directories(folder, reported_by_writing);
    const Softphone::Launch launch = phone_.configure(account_, folder);

    std::vector<std::string> words{"HOME=" + folder.string(),
                                   "XDG_CONFIG_HOME=" + (folder / ".config").string(),
                                   "XDG_DATA_HOME=" + (folder / ".local/share").string(), "LC_ALL=C"};
    words.insert(words.end(), program_.begin(), program_.end());
    words.insert(words.end(), launch.arguments.begin(), launch.arguments.end());
    last_line_.clear();
    child_ = console_.spawn(context().command(words, "softphone.log"));
    type(launch.first_commands);
  }

  void quit() {
    if (!console_.is_open()) return finish();
    console_.write(fmt::format("{}quit\n", phone_.prefix));
    quitting_ = loop().after(std::min(kTimeToQuit, patience() / 2), [this] { ended(); });
  }

  void stop() {
    quitting_ = nullptr;
    console_.close();
    child_.reset();
  }

  void ended() {
    const bool wanted = quitting_ != nullptr;
    stop();
    if (wanted) return finish();
    const std::string cause = fmt::format("{} has ended: {}", phone_.program, cited(last_line_));
    is_pending() ? finish(cause) : note(cause);
  }

  void type(const std::string& commands) {
    refusal_.clear();
    console_.write(fmt::format("{}{}{}\n", commands, phone_.prefix, kMark));
  }

  void take(std::string_view line) {
    if (line.empty()) return;
    last_line_ = line;
    const auto has = [&](std::string_view part) { return contains(line, part); };
    if (has(phone_.alerting)) return on_event(AccessEvent{Kind::incoming}.set_flag("callback", false));
    if (has(phone_.unknown) && has(kMark))
      return finish(refusal_.empty() ? "" : fmt::format("{} said {}", phone_.program, cited(refusal_)));
    if (refusal_.empty() && (has(phone_.unknown) || std::ranges::any_of(phone_.refusals, has)))
      refusal_ = line;
  }

  Softphone phone_;
  Account account_;
  std::vector<std::string> program_;
  Channel console_;
  std::unique_ptr<Process> child_;
  endpoint::Timer quitting_;
  std::string last_line_;
  std::string refusal_;
};

}  // namespace

std::unique_ptr<Device> open_softphone(const DeviceContext& context, Softphone softphone) {
  return std::make_unique<SoftphoneAdapter>(context, std::move(softphone));
}

}  // namespace soscheck::runner
