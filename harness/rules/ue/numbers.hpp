#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "session/ue_history.hpp"

// Emergency numbers, their categories (TS 24.008 10.5.4.33) and their URNs.
namespace soscheck::rules::decision {

constexpr unsigned kServiceBits = 0x1f;
constexpr unsigned kManualEcall = 0x20;
constexpr unsigned kAutomaticEcall = 0x40;

/// The bit that TS 24.229 table L.2.2.6.1 gives a URN; 0 if it has none.
unsigned category_of_urn(std::string_view urn);
std::vector<std::string> urns_of_category(unsigned bits);
/// `manual` or `automatic`; empty for any other.
std::string ecall_of_urn(std::string_view urn);
std::string ecall_of_category(std::optional<std::uint64_t> bits);

/// What one list says of a number.
struct Entry {
  bool known = false;                ///< Whether the list is.
  std::optional<std::string> value;  ///< Category bits or sub-services, if it has the number.

  static Entry in(const protocol::AccessEvent& state, std::string_view list, const std::string& number);
  unsigned bits() const;
};

/// Where a UE would find a number (TS 22.101 10.1.1).
struct Listing {
  bool built_in = false;      ///< 112 or 911.
  bool without_card = false;  ///< One of those that count when there is no card.
  std::optional<bool> has_card;
  Entry card;
  Entry plain;
  Entry extended;

  /// Whether the UE has to take it for an emergency number; nothing if that depends on what is not known.
  std::optional<bool> is_known() const;
  bool is_in_device() const { return built_in || (without_card && has_card == false) || card.value; }
  bool is_only_extended() const { return extended.value && !plain.value && !is_in_device(); }
  /// `on the card`
  std::string_view source() const;
  /// The profile keys of what is not known.
  std::string missing() const;
};

/// Whether a node that is only taken for a UE calls over a fixed line. It may be a PBX or a desk phone, which
/// TS 22.101 10.1.1 does not bind.
bool is_fixed_line(const session::UeHistory& ue, const protocol::SipMessage& invite);
constexpr std::string_view kFixedLine =
    "it calls over a fixed line, and the profile does not list it as a UE";

/// As the lists stood before `frame`.
Listing listing_of(const session::UeHistory& ue, const std::string& number, std::uint64_t frame);

struct UrnChoice {
  std::string_view why;
  std::vector<std::string> urns;  ///< Any of them will do.
};

/// TS 24.229 L.2.2.6.1 to L.2.2.6.1B, and the like in annexes R and U. A list that is not known counts as
/// empty.
UrnChoice urns_for(const Listing& listing, bool visited);

}  // namespace soscheck::rules::decision
