#include "rules/ue/numbers.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "protocol/access_info.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "rules/provenance.hpp"

namespace soscheck::rules::decision {
namespace {

using session::EventKind;

constexpr auto kServices = std::to_array<std::string_view>(
    {"urn:service:sos.police", "urn:service:sos.ambulance", "urn:service:sos.fire", "urn:service:sos.marine",
     "urn:service:sos.mountain"});
constexpr auto kNumbersWithoutCard =
    std::to_array<std::string_view>({"000", "08", "110", "999", "118", "119"});

enum Source : std::uint8_t { kPlainUrn = 1, kCard = 2, kNetwork = 4, kAnyService = 8 };

struct Types {
  bool stored = false;     ///< In the device, on the card or in the network's plain list.
  bool listed = false;     ///< In that plain list.
  bool in_device = false;  ///< In the device alone, which may keep a type with it.
  unsigned card = 0;
  unsigned network = 0;
  bool visited = false;
};

struct CategoryRow {
  bool (*applies)(const Types&);
  unsigned sources;
  std::string_view why;
};

/// TS 24.229 L.2.2.6.1A. The first row that applies decides.
constexpr auto kCategoryRows = std::to_array<CategoryRow>({
    {[](const Types& t) { return !t.stored || t.in_device; }, kPlainUrn | kAnyService,
     "no list gives the number a type, though the device may"},
    {[](const Types& t) { return t.card == 0 && t.network == 0; }, kPlainUrn,
     "the number has no type of service"},
    {[](const Types& t) { return !t.listed && std::has_single_bit(t.card); }, kCard,
     "the card gives that type"},
    {[](const Types& t) { return !t.listed && !t.visited; }, kCard,
     "the card gives several types, and the UE is at home"},
    {[](const Types& t) { return !t.listed; }, kPlainUrn,
     "the card gives several types, and the UE is in a visited network"},
    {[](const Types& t) { return t.card == 0 || t.card == t.network; }, kNetwork,
     "the network's list gives the type"},
    {[](const Types&) { return true; }, kPlainUrn | kCard | kNetwork,
     "the card and the network's list disagree"},
});

UrnChoice by_category(const Listing& listing, bool visited) {
  const bool listed = listing.plain.value.has_value();
  const Types types{.stored = listed || listing.is_in_device(),
                    .listed = listed,
                    .in_device = !listed && !listing.card.value && !listing.built_in,
                    .card = listing.card.bits(),
                    .network = listing.plain.bits(),
                    .visited = visited};
  const CategoryRow& row =
      *std::ranges::find_if(kCategoryRows, [&](const auto& r) { return r.applies(types); });
  const auto from = [&](Source source, unsigned bits) { return (row.sources & source) != 0 ? bits : 0; };
  UrnChoice choice{row.why, urns_of_category(from(kCard, types.card) | from(kNetwork, types.network) |
                                             from(kAnyService, kServiceBits))};
  if ((row.sources & kPlainUrn) != 0) choice.urns.emplace_back(protocol::kSosUrn);
  return choice;
}

}  // namespace

unsigned category_of_urn(std::string_view urn) {
  for (unsigned bit = 0; bit < kServices.size(); ++bit) {
    if (iequals(urn, kServices.at(bit))) return 1U << bit;
  }
  return 0;
}

std::vector<std::string> urns_of_category(unsigned bits) {
  std::vector<std::string> urns;
  for (const std::string_view urn : kServices) {
    if ((bits & category_of_urn(urn)) != 0) urns.emplace_back(urn);
  }
  return urns;
}

std::string ecall_of_urn(std::string_view urn) {
  if (iequals(urn, "urn:service:sos.ecall.manual")) return "manual";
  return iequals(urn, "urn:service:sos.ecall.automatic") ? "automatic" : "";
}

std::string ecall_of_category(std::optional<std::uint64_t> bits) {
  if ((bits.value_or(0) & kManualEcall) != 0) return "manual";
  return (bits.value_or(0) & kAutomaticEcall) != 0 ? "automatic" : "";
}

Entry Entry::in(const protocol::AccessEvent& state, std::string_view list, const std::string& number) {
  const auto entries = state.entries(list);
  const auto found = entries.find(number);
  return {state.has(list), found == entries.end() ? std::nullopt : std::optional(found->second)};
}

unsigned Entry::bits() const {
  return static_cast<unsigned>(parse_unsigned(value.value_or("")).value_or(0) & kServiceBits);
}

std::optional<bool> Listing::is_known() const {
  if (built_in) return true;
  if (has_card == false) return without_card;
  const bool listed = card.value || plain.value || extended.value;
  if (listed && (has_card == true || without_card || card.value)) return true;
  if (listed || !card.known || !plain.known || !extended.known || (without_card && !has_card))
    return std::nullopt;
  return false;
}

std::string_view Listing::source() const {
  if (built_in) return "known to every UE";
  if (has_card == false) return "known to every UE without a card";
  if (card.value) return "on the card";
  return plain.value ? "in the network's list" : "in the network's extended list";
}

std::string Listing::missing() const {
  std::vector<std::string> keys;
  if (!has_card) keys.emplace_back("[ue] card");
  if (!card.known) keys.emplace_back("[ue] card_numbers");
  if (!plain.known) keys.emplace_back("[access] numbers");
  if (!extended.known) keys.emplace_back("[access] extended_numbers");
  return join(keys, ", ");
}

bool is_fixed_line(const session::UeHistory& ue, const protocol::SipMessage& invite) {
  return is_inferred(ue.node, *ue.profile) &&
         protocol::access_family(invite.headers().first(protocol::Field::p_access_network_info)) == "fixed";
}

Listing listing_of(const session::UeHistory& ue, const std::string& number, std::uint64_t frame) {
  const protocol::AccessEvent card = ue.state(EventKind::card, frame);
  const protocol::AccessEvent network = ue.state(EventKind::network, frame);
  Listing listing{.built_in = number == "112" || number == "911",
                  .without_card = std::ranges::count(kNumbersWithoutCard, number) != 0,
                  .has_card = card.flag("present"),
                  .card = Entry::in(card, "numbers", number),
                  .plain = Entry::in(network, "numbers", number),
                  .extended = Entry::in(network, "extended-numbers", number)};
  if (listing.has_card == false) listing.card = {.known = true};
  const bool has_registered = !ue.registrations.empty() && ue.registrations.front()->ok->frame < frame;
  if (!listing.has_card && (has_registered || network.flag("ps") == true || network.flag("cs") == true) &&
      network.flag("limited") != true)
    listing.has_card = true;
  return listing;
}

UrnChoice urns_for(const Listing& listing, bool visited) {
  if (!listing.extended.value) return by_category(listing, visited);
  const std::string& services = *listing.extended.value;
  const std::string urn = std::string(protocol::kSosUrn) + (services.empty() ? "" : "." + services);
  if (!listing.is_in_device()) return {"the network's extended list gives it", {urn}};
  UrnChoice choice = by_category(listing, visited);
  choice.why = "the number is in the extended list, and in the device or on the card";
  if (std::ranges::count(choice.urns, urn) == 0) choice.urns.push_back(urn);
  return choice;
}

}  // namespace soscheck::rules::decision
