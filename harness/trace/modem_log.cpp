#include "trace/modem_log.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

using protocol::AccessEvent;
using protocol::AccessEvents;
using protocol::NasCursor;
using Content = protocol::Gsmtap::Content;

constexpr unsigned kEsm = 2;
constexpr unsigned kEmm = 7;
constexpr unsigned kGprsSessions = 10;
constexpr unsigned kMobility5gs = 0x7E;
// These have the same codes in EPS and 5GS.
constexpr unsigned kAccept = 0x42;
constexpr unsigned kSecurityModeCommand = 0x5D;
constexpr unsigned kSecurityModeComplete = 0x5E;
constexpr unsigned kUpdateAccept = 0x49;

/// Security header types 2 and 4 (TS 24.301 9.3.1).
bool is_ciphered(unsigned header_type) {
  return header_type == 2 || header_type == 4;
}

bool ends_something(const AccessEvent& event) {
  return event.kind == AccessEvent::Kind::cs_end || event.flag("ps") == false;
}

}  // namespace

void ModemLog::add(const Origin& origin, const protocol::Gsmtap& frame) {
  if (!first_) first_ = origin;
  AccessEvents events;
  try {
    read(origin, frame, events);
  } catch (const protocol::MalformedNas& error) {
    add_gap(origin, fmt::format("NAS messages in which {}", error.what()));
  }
  // The same request may rightly follow at once.
  if (std::ranges::any_of(events, ends_something)) recent_.clear();
  for (AccessEvent& event : events) collector_.add_event(origin, std::move(event));
}

void ModemLog::add_gap(const Origin& origin, const std::string& what) {
  has_gaps_ = true;
  collector_.add_unread_signalling(Tally::of(origin), what);
}

void ModemLog::read(const Origin& origin, const protocol::Gsmtap& frame, AccessEvents& events) {
  switch (frame.content) {
    case Content::eps_nas:
      return read_eps(origin, frame.payload, events);
    case Content::nas_5gs:
      return read_5gs(origin, frame.payload, events);
    case Content::layer_3:
      // SCAT leaves the flag clear in both directions.
      return read_cs(origin, std::string(frame.payload), frame.uplink ? std::optional(true) : std::nullopt,
                     events);
    case Content::lapdm: {
      auto [message, lost] = lapdm_.add(frame);
      if (lost) add_gap(origin, "GSM messages with a LAPDm frame missing");
      return read_cs(origin, std::move(message), frame.uplink, events);
    }
    case Content::umts_rrc:
      return umts_rrc_.add(Tally::of(origin));
    case Content::lte_rrc:
      return lte_rrc_.add(Tally::of(origin));
    case Content::other:
      return;
  }
}

void ModemLog::read_eps(const Origin& origin, std::string_view bytes, AccessEvents& events) {
  saw_eps_ = true;
  NasCursor in(bytes);
  const unsigned first = read_unsigned(bytes, 0, 1);
  const unsigned header_type = (first & 15U) == kEmm ? first >> 4U : 0;
  if (header_type > 4) return;  // service requests
  if (header_type != 0) in.take(6);
  if (is_ciphered(header_type) && !eps_security_.null_ciphering)
    return eps_security_.ciphered.add(Tally::of(origin));

  std::string_view message = in.rest();
  const unsigned protocol = in.octet();
  if (protocol == kEmm) {
    const unsigned type = in.octet();
    if (type == kSecurityModeCommand) eps_security_.null_ciphering = (in.octet() & 0x70U) == 0;
    if (header_type == 0 && (type == kAccept || type == kUpdateAccept || type == kSecurityModeComplete))
      eps_security_.deciphers = true;
    if (is_copy(origin.time, message)) return;
    AccessEvents own;
    const auto effects = emm_.read(message, lists_, own);
    if (effects.active_bearers) esm_.keep_bearers(*effects.active_bearers, events);
    std::ranges::move(own, std::back_inserter(events));
    message = effects.contained;
  } else if ((protocol & 15U) == kEsm && header_type == 0) {
    eps_security_.deciphers = true;
  }
  if ((read_unsigned(message, 0, 1) & 15U) == kEsm && !is_copy(origin.time, message))
    esm_.read(message, events);
}

void ModemLog::read_5gs(const Origin& origin, std::string_view bytes, AccessEvents& events) {
  saw_other_packet_core_ = true;
  if (read_unsigned(bytes, 0, 1) != kMobility5gs) return;
  NasCursor in(bytes);
  const unsigned header_type = read_unsigned(bytes, 1, 1) & 15U;
  if (header_type != 0) in.take(7);
  if (is_ciphered(header_type) && !security_5gs_.null_ciphering)
    return security_5gs_.ciphered.add(Tally::of(origin));

  const std::string_view message = in.rest();
  if (read_unsigned(in.take(2), 0, 1) != kMobility5gs) return;
  const unsigned type = in.octet();
  if (type == kSecurityModeCommand) security_5gs_.null_ciphering = in.octet() >> 4U == 0;
  if (header_type == 0 && (type == kAccept || type == kSecurityModeComplete)) security_5gs_.deciphers = true;
  if (!is_copy(origin.time, message)) protocol::read_5gs_mobility(message, lists_, events);
}

void ModemLog::read_cs(const Origin& origin, std::string message, std::optional<bool> uplink,
                       AccessEvents& events) {
  constexpr unsigned kRadioResources = 6;
  const unsigned protocol = read_unsigned(message, 0, 1) & 15U;
  if (message.size() < 2 || protocol == kRadioResources) return;
  if (protocol == kGprsSessions) saw_other_packet_core_ = true;
  // One copy may be from before the sequence number was put in.
  message[1] = static_cast<char>(read_unsigned(message, 1, 1) & 0x3FU);
  if (!is_copy(origin.time, message)) cs_.read(message, uplink, lists_, events);
}

/// Tools log a message once for each layer that it passes. NAS itself repeats none within a second.
bool ModemLog::is_copy(Time time, std::string_view message) {
  constexpr std::size_t kMostRecent = 8;
  message = message.substr(0, message.find_last_not_of('\0') + 1);
  if (std::ranges::any_of(recent_, [&](const auto& entry) {
        return entry.second == message && std::chrono::abs(time - entry.first) < std::chrono::seconds(1);
      }))
    return true;
  if (recent_.size() == kMostRecent) recent_.pop_front();
  recent_.emplace_back(time, message);
  return false;
}

void ModemLog::finish() {
  const auto hides = [](const Security& security) {
    return security.ciphered.count != 0 && !security.deciphers;
  };
  if (hides(eps_security_))
    collector_.add_unread_signalling(eps_security_.ciphered, "ciphered EPS NAS messages");
  if (hides(security_5gs_))
    collector_.add_unread_signalling(security_5gs_.ciphered, "ciphered 5GS NAS messages");
  if (lte_rrc_.count != 0 && !saw_eps_)
    collector_.add_unread_signalling(lte_rrc_, "LTE RRC messages, and any NAS inside them");
  if (umts_rrc_.count != 0)
    collector_.add_unread_signalling(umts_rrc_, "UMTS RRC messages, and any NAS inside them");
  if (!first_ || has_gaps_ || umts_rrc_.count != 0) return;

  std::vector<std::string> topics;
  if (emm_.saw_attach() && !hides(eps_security_) && !saw_other_packet_core_) topics = {"attach", "pdn"};
  if (cs_.saw_uplink()) topics.emplace_back("cs");
  if (!topics.empty())
    collector_.add_event(*first_, AccessEvent{AccessEvent::Kind::reports}.set("kinds", join(topics, ",")));
}

}  // namespace soscheck::trace
