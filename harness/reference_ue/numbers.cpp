#include "reference_ue/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"

namespace soscheck::reference_ue {
namespace {

/// TS 24.229 table L.2.2.6.1, from bit 1 up.
constexpr auto kTypes =
    std::to_array<std::string_view>({"police", "ambulance", "fire", "marine", "mountain"});
constexpr unsigned kTypeBits = (1U << kTypes.size()) - 1;

constexpr auto kAlways = std::to_array<std::string_view>({"112", "911"});
constexpr auto kWithoutCard = std::to_array<std::string_view>({"000", "08", "110", "999", "118", "119"});

std::string sos_urn(std::string_view sub_service) {
  return fmt::format("{}{}{}", protocol::kSosUrn, sub_service.empty() ? "" : ".", sub_service);
}

/// A URN holds one type, so of several the lowest is taken.
std::string urn_of(unsigned category) {
  return sos_urn(category == 0 ? "" : kTypes.at(static_cast<std::size_t>(std::countr_zero(category))));
}

std::optional<unsigned> category_in(const NumberList& list, const std::string& number) {
  const auto found = list.find(number);
  return found == list.end() ? std::nullopt : std::optional(found->second & kTypeBits);
}

/// TS 24.229 L.2.2.6.1A.
std::optional<Service> detect_by_category(const Situation& situation, const std::string& number) {
  const auto on_card = category_in(situation.card_numbers, number);
  const auto from_network = category_in(situation.network_numbers, number);
  if (from_network.value_or(0) != 0) return Service{urn_of(*from_network), from_network};
  if (on_card) {
    const bool undecided = std::popcount(*on_card) > 1 && !from_network && situation.is_visiting();
    return Service{urn_of(undecided ? 0 : *on_card), on_card};
  }
  if (from_network || std::ranges::count(kAlways, number) != 0) return Service{sos_urn(""), 0};
  return std::nullopt;
}

}  // namespace

std::optional<Service> detect(const Situation& situation, const std::string& number) {
  if (!situation.has_card) {
    const bool known = std::ranges::count(kAlways, number) + std::ranges::count(kWithoutCard, number) != 0;
    return known ? std::optional(Service{sos_urn(""), 0}) : std::nullopt;
  }
  auto service = detect_by_category(situation, number);
  const auto extended = situation.extended_numbers.find(number);
  if (extended == situation.extended_numbers.end()) return service;
  // L.2.2.6.1B. CS makes no use of the extended list (TS 24.301 5.3.7).
  return Service{sos_urn(extended->second), service ? service->category : std::nullopt};
}

Service service_after_380(std::string_view contact) {
  if (!protocol::is_sos_urn(contact)) return {sos_urn(""), std::nullopt};
  Service service{std::string(contact), std::nullopt};
  if (iequals(contact, protocol::kSosUrn)) service.category = 0;
  for (std::size_t bit = 0; bit < kTypes.size(); ++bit) {
    if (iequals(contact, sos_urn(kTypes.at(bit)))) service.category = 1U << bit;
  }
  return service;
}

Service ecall_service(bool automatic) {
  return automatic ? Service{sos_urn("ecall.automatic"), kAutomaticEcall}
                   : Service{sos_urn("ecall.manual"), kManualEcall};
}

}  // namespace soscheck::reference_ue
