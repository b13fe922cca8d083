#include "runner/device_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/gsmtap.hpp"
#include "trace/capture_reader.hpp"
#include "trace/pcapng.hpp"

namespace soscheck::runner {
namespace {

using endpoint::milliseconds;
using Clock = std::chrono::steady_clock;
using EventKind = AccessEvent::Kind;
using protocol::SipMessage;

constexpr std::size_t kMostPackets = 50000;
constexpr milliseconds kPollInterval{2};
/// A look at a long record is followed by a rest this many times as long, in which the UE is served.
constexpr int kRestPerLook = 4;
constexpr milliseconds kLongestRest{250};
constexpr std::uint16_t kDiscardPort = 9;

}  // namespace

DeviceRun::DeviceRun(Lab& lab, const Plan& plan, Bench& bench)
    : CaseRun(lab, plan, 0, kMostPackets), bench_(bench), network_(stage_, stand_ins_, bench.sqn) {
  bench.device->on_note = [this](const std::string& note) { stage_.note(note); };
  bench.device->on_event = [this](const AccessEvent& event) {
    record(event);
    reported_.push_back(event);
  };
  bench.on_gsmtap = [this](trace::Packet packet) {
    // A log tool may send the lower layers too, at a rate that would count as a flood.
    const auto frame = protocol::Gsmtap::parse(packet.payload);
    if (frame && frame->content == protocol::Gsmtap::Content::other) return;
    // The port is all that tells GSMTAP apart in the trace.
    packet.destination.port = protocol::kGsmtapPort;
    stage_.record_received(packet);
    if (!stage_.is_flooded()) modem_log_.push_back(std::move(packet));
  };
  // On a busy machine a terminal wakes its reader long after a socket does.
  stage_.before_arrival = [this] { bench_.device->drain(); };
  record(bench.device->coverage());
}

DeviceRun::~DeviceRun() {
  bench_.device->on_note = [](const std::string& /*note*/) {};
  bench_.device->on_event = [](const AccessEvent& /*event*/) {};
  bench_.on_gsmtap = nullptr;
  stage_.before_arrival = nullptr;
}

AccessEvent DeviceRun::power(bool on) {
  return AccessEvent{EventKind::power}.set_flag("on", on);
}

milliseconds DeviceRun::response_time() const {
  return lab_.profile().timers.response + kMargin;
}

void DeviceRun::record(const AccessEvent& event) {
  const protocol::Address host{lab_.profile().addresses_of(Role::ue)[0].ip, kDiscardPort};
  stage_.record_sent({{std::chrono::system_clock::now().time_since_epoch(), host, host},
                      std::string(protocol::kEventPrefix) + event.to_json()});
}

void DeviceRun::perform(const AccessEvent& action, const Next& next) {
  const std::optional<bool> on = action.kind == EventKind::power ? action.flag("on") : std::nullopt;
  const auto conclude = lifetime_.guard([this, on, label = action.label()](const std::string& error) {
    device_is_busy_ = false;
    if (error.empty() && on == false) device_is_on_ = false;
    if (error.empty()) return attempt(std::exchange(after_action_, nullptr));
    if (error_.empty()) error_ = fmt::format("the device did not take \"{}\": {}", label, error);
    if (on.has_value()) silence_ = error_;
    over_ = true;
  });
  const auto act = lifetime_.guard([this, on, action, conclude](const std::string& /*error*/) {
    if (over_ && on != false) {
      device_is_busy_ = false;
      return;
    }
    // The scene is recorded whole by the caller.
    if (action.kind != EventKind::card && action.kind != EventKind::location &&
        action.kind != EventKind::network)
      record(action);
    if (on == true) device_is_on_ = true;
    bench_.device->perform(action, conclude);
  });
  device_is_busy_ = true;
  after_action_ = next;
  // These end an attempt, and a report that came after them would seem to begin another.
  const bool ends_attempt = on == false || action.kind == EventKind::hang_up ||
                            action.kind == EventKind::dial || action.kind == EventKind::ecall;
  ends_attempt&& device_is_on_ ? bench_.device->catch_up(act) : act("");
}

void DeviceRun::wait_until(std::function<bool()> holds, milliseconds limit, std::function<void(bool)> next) {
  condition_ = std::move(holds);
  then_ = std::move(next);
  deadline_ = Clock::now() + limit;
  step_ = lab_.loop().after({}, [this] { attempt([this] { poll(); }); });
}

/// From its start each time, as a NAS message may mean nothing without those before it.
void DeviceRun::read_modem_log() {
  if (modem_log_.size() == modem_log_read_) return;
  for (trace::Event& event :
       trace::read_capture_bytes(trace::write_pcapng(modem_log_, {}), "GSMTAP").events) {
    if (event.frame > modem_log_read_) reported_.push_back(std::move(event.access));
  }
  modem_log_read_ = modem_log_.size();
}

void DeviceRun::poll() {
  const Clock::time_point began = Clock::now();
  read_modem_log();
  if (!network_.error().empty()) throw std::runtime_error(silence_ = network_.error());
  const bool held = condition_();
  if (held || began >= deadline_) return std::exchange(then_, nullptr)(held);
  const auto rest = std::chrono::duration_cast<milliseconds>(kRestPerLook * (Clock::now() - began));
  step_ = lab_.loop().after(std::clamp(rest, kPollInterval, kLongestRest),
                            [this] { attempt([this] { poll(); }); });
}

std::size_t DeviceRun::count_events(EventKind kind) const {
  return static_cast<std::size_t>(std::ranges::count(reported_, kind, &AccessEvent::kind));
}

bool DeviceRun::has_received(const std::function<bool(const SipMessage&)>& matches) const {
  const auto& packets = stage_.packets();
  return std::any_of(packets.begin() + static_cast<std::ptrdiff_t>(first_packet_), packets.end(),
                     [&](const auto& packet) {
                       return lab_.saved_profile().role_at(packet.destination) == Role::p_cscf &&
                              protocol::looks_like_sip(packet.payload) && matches(SipMessage(packet.payload));
                     });
}

void DeviceRun::start_watching() {
  read_modem_log();
  reported_.clear();
  first_packet_ = stage_.packets().size();
}

void DeviceRun::switch_off(const Next& next) {
  perform(power(false), [this, next] {
    // A phone accepts flight mode at once and deregisters later, under associations that end with the case.
    wait_until([this] { return !network_.registrar().normal(); }, response_time(),
               [next](bool /*deregistered*/) { next(); });
  });
}

void DeviceRun::stop() {
  const bool interrupted = !is_over();
  over_ = true;
  const auto is_idle = [this] { return !device_is_busy_; };
  const milliseconds patience = 2 * lab_.profile().device.timeout + kMargin;
  if (lab_.loop().run_until(is_idle, patience) && device_is_on_) {
    perform(power(false), [] {});
    lab_.loop().run_until(is_idle, patience);
  }
  if (error_.empty()) error_ = network_.error();
  if (!device_is_on_) return;
  error_ += error_.empty() ? "" : "; ";
  error_ += "the device may still be on and in a call, so switch it off yourself";
  if (interrupted) throw std::runtime_error(error_);
}

}  // namespace soscheck::runner
