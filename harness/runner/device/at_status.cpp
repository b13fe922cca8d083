#include "runner/device/at_status.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

using protocol::AccessEvent;
using Kind = AccessEvent::Kind;

// <stat> of 7.2, 10.1.20, 10.1.22 and 10.1.47.
constexpr std::uint64_t kIdle = 0;
constexpr std::uint64_t kHome = 1;
constexpr std::uint64_t kSearching = 2;
constexpr std::uint64_t kOutOfCoverage = 4;
constexpr std::uint64_t kRoaming = 5;
constexpr std::uint64_t kEmergencyOnly = 8;
constexpr std::uint64_t kHomeCsfbNotPreferred = 9;
constexpr std::uint64_t kRoamingCsfbNotPreferred = 10;
/// Beyond it lie restricted and disaster services, and manufacturers' own values.
constexpr std::uint64_t kLastPlainStatus = 10;
// <AcT>
constexpr std::uint64_t kEutraOn5gc = 10;

constexpr std::size_t kLongestList = 2048;

bool is_among(std::uint64_t value, std::initializer_list<std::uint64_t> values) {
  return std::ranges::count(values, value) > 0;
}

std::vector<std::string_view> split_values(std::string_view text) {
  std::vector<std::string_view> values;
  while (!text.empty()) values.push_back(trim(take_until(text, ',')));
  return values;
}

std::optional<std::uint64_t> number_at(const std::vector<std::string_view>& values, std::size_t index) {
  return index < values.size() ? parse_unsigned(values[index]) : std::nullopt;
}

AccessEvent about_context(Kind kind, std::uint64_t id) {
  return AccessEvent{kind}.set("id", std::to_string(id));
}

}  // namespace

AtStatus::Events AtStatus::read(std::string_view line) {
  const std::string_view code = take_until(line, ':');
  const std::string_view rest = trim(line);
  if (code == "NO CARRIER") stop_ringing();
  if (code == "RING" || code == "+CRING")
    return std::exchange(ringing_, true) ? Events() : Events{{Kind::incoming}};
  if (code == "+CPIN" && rest == "READY") return {AccessEvent{Kind::card}.set_flag("present", true)};
  if (code == "+CME ERROR" && (rest == "10" || iequals(rest, "SIM not inserted")))  // 9.2.1
    return {AccessEvent{Kind::card}.set_flag("present", false)};
  if (code == "+CGEV") return read_packet_event(rest);

  const Values values = split_values(rest);
  if (code == "+CREG") read_registration(System::cs, values);
  if (code == "+CGREG") read_registration(System::gprs, values);
  if (code == "+CEREG") read_registration(System::eps, values);
  if (code == "+C5GREG") read_registration(System::five_gs, values);
  read_support(code, values);
  read_numbers(code, values);
  return network_changes();
}

void AtStatus::read_registration(System system, Values values) {
  // A read response has <n> before <stat>. In an unsolicited code the area follows, which is longer.
  if (number_at(values, 1) && values[1].size() <= 2) values.erase(values.begin());
  const Number status = number_at(values, 0);
  if (!status || *status > kLastPlainStatus) return;
  registrations_[system] = {*status, number_at(values, 3)};
  found_network_ = found_network_ || !is_among(*status, {kIdle, kSearching, kOutOfCoverage});
}

/// 7.33 and 8.64.
void AtStatus::read_support(std::string_view code, const Values& values) {
  if (code == "+CIREPI") voice_support_ = number_at(values, 0);
  if (code == "+CIREP") voice_support_ = number_at(values, 1);
  if (code == "+CNEMIU") emergency_support_[System::gprs] = number_at(values, 0);
  if (code == "+CNEMS1") emergency_support_[System::eps] = number_at(values, 0);
  if (code == "+CNEM5G") {
    emergency_support_[System::five_gs] = number_at(values, 0);
    fallback_support_ = number_at(values, 1);
  }
  if (code == "+CNEM") {
    emergency_support_ = {{System::gprs, number_at(values, 1)},
                          {System::eps, number_at(values, 2)},
                          {System::five_gs, number_at(values, 3)}};
    fallback_support_ = number_at(values, 4);
  }
}

/// 8.67. Both lists follow a +CEN1, which names no country before a network has sent any.
void AtStatus::read_numbers(std::string_view code, const Values& values) {
  const auto append = [&](std::string_view field, std::string_view number, std::string_view service) {
    const std::string list = lists_.text(field);
    const std::string entry = replace_all(fmt::format("{}={}", number, service), "\"", "");
    if (list.size() < kLongestList) lists_.read(field, list.empty() ? entry : list + "," + entry);
  };
  if (code == "+CEN1" && values.size() > 1) lists_.set("numbers", "").set("extended-numbers", "");
  if (code == "+CEN2" && values.size() == 2) append("numbers", values[1], values[0]);
  if (code == "+CEN4" && !values.empty())
    append("extended-numbers", values[0], values.size() > 1 ? values[1] : "");
}

/// 10.1.19. It does not tell whether a connection is for emergency.
AtStatus::Events AtStatus::read_packet_event(std::string_view text) {
  const std::vector<std::string_view> words = split_words(take_until(text, ','));
  if (words.size() == 2 && words[1] == "DETACH") {
    for (auto& [system, registration] : registrations_) {
      if (system != System::cs) registration = {};
    }
    Events events = network_changes();
    for (const std::uint64_t id : std::exchange(contexts_, {}))
      events.push_back(about_context(Kind::pdn_release, id));
    return events;
  }
  const Number id = number_at(words, 3);
  if (!id || *id > UINT8_MAX || words[1] != "PDN") return {};
  if (words[2] == "ACT" && contexts_.insert(*id).second) return {about_context(Kind::pdn, *id)};
  if (words[2] == "DEACT" && contexts_.erase(*id) > 0) return {about_context(Kind::pdn_release, *id)};
  return {};
}

AccessEvent AtStatus::network() const {
  AccessEvent event = lists_;
  for (const auto& [system, registration] : registrations_) {
    const std::uint64_t status = registration.status;
    if (system == System::cs) {
      const bool roaming = is_among(status, {kRoaming, kRoamingCsfbNotPreferred});
      const bool attached = roaming || is_among(status, {kHome, kHomeCsfbNotPreferred});
      event.set_flag("cs", attached);
      if (attached && !event.has("roaming")) event.set_flag("roaming", roaming);
    } else if (event.flag("ps") != true) {
      event.set_flag("ps", is_among(status, {kHome, kRoaming, kEmergencyOnly}));
      if (event.flag("ps") == true) describe_ps(system, registration, event);
    }
  }
  return event;
}

/// The indicators read 0 while there is no network, so they count only for the system that serves.
void AtStatus::describe_ps(System system, const Registration& registration, AccessEvent& event) const {
  event.set_flag("limited", registration.status == kEmergencyOnly);
  if (registration.status != kEmergencyOnly) event.set_flag("roaming", registration.status == kRoaming);
  const bool eutra_on_5gc = system == System::five_gs && registration.technology == kEutraOn5gc;
  if (system != System::gprs) {
    event.set("access", system == System::eps || eutra_on_5gc ? "e-utran" : "nr");
  } else if (is_among(registration.technology.value_or(0), {2, 4, 5, 6})) {
    event.set("access", "utran");
  } else {
    return;  // GERAN, or a modem that repeats its EPS status here.
  }
  const std::uint64_t bit = eutra_on_5gc ? 2 : 1;
  if (const auto support = emergency_support_.find(system);
      support != emergency_support_.end() && support->second)
    event.set_flag("ems", (*support->second & bit) != 0);
  if (system == System::five_gs && fallback_support_) event.set_flag("esfb", (*fallback_support_ & bit) != 0);
  if (voice_support_) event.set_flag("voims", *voice_support_ == 1);
}

/// The first of these events tells the runner that the modem has found its network.
AtStatus::Events AtStatus::network_changes() {
  if (!found_network_) return {};
  AccessEvent changes{Kind::network};
  for (const auto& [field, value] : network().fields) {
    if (reported_.has(field) && reported_.text(field) == value) continue;
    reported_.set(field, value);
    changes.set(field, value);
  }
  return changes.fields.empty() ? Events() : Events{changes};
}

}  // namespace soscheck::runner
