#pragma once

// What SIP cannot show of a UE. docs/devices.md describes each kind and its fields.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace soscheck::protocol {

/// Starts the datagram that holds an event in a saved trace. The event's JSON follows.
constexpr std::string_view kEventPrefix = "soscheck-event ";

/// Something done to a UE, or something that it did on its access network.
struct AccessEvent {
  enum class Kind : std::uint8_t {
    // Asked of a device, and then on record as done to it.
    power,
    card,
    location,
    network,
    connect,
    reattach,
    dial,
    ecall,
    answer,
    hold,
    resume,
    hang_up,
    // Reported by a device, or read from its NAS signalling.
    reports,
    attach_request,
    pdn_request,
    pdn,
    pdn_release,
    epdg,
    cs_request,
    cs_call,
    cs_end,
    incoming,
  };

  Kind kind = Kind::reports;
  std::map<std::string, std::string, std::less<>> fields;

  bool is_action() const { return kind < Kind::reports; }
  bool has(std::string_view field) const { return fields.contains(field); }
  /// Empty if absent.
  std::string text(std::string_view field) const;
  std::optional<bool> flag(std::string_view field) const;
  std::optional<std::uint64_t> number(std::string_view field) const;
  /// A comma list such as `110=1,115`, by what precedes each `=`.
  std::map<std::string, std::string> entries(std::string_view field) const;

  AccessEvent& set(std::string_view field, std::string value);
  AccessEvent& set_flag(std::string_view field, bool value) { return set(field, value ? "true" : "false"); }
  /// The same for a field from outside, which is checked. Returns what is wrong with it, or nothing.
  std::string read(std::string_view field, std::string_view value);

  /// One line: `{"event":"dial","number":"112"}`, with `key` in place of `event` if it is given.
  std::string to_json(std::string_view key = "event") const;
  /// Takes `event` or `do` for the kind. If it fails, `problem` says why.
  static std::optional<AccessEvent> from_json(std::string_view json, std::string& problem);
  /// For a ladder: `dial number=112`.
  std::string label() const;
};

/// As in JSON and in cases: `hang-up`.
std::string_view name(AccessEvent::Kind kind);
std::optional<AccessEvent::Kind> event_kind_named(std::string_view name);
std::vector<std::string> fields_of(AccessEvent::Kind kind);

}  // namespace soscheck::protocol
