#include "session/resemblance.hpp"

#include <algorithm>
#include <array>

#include "protocol/uri.hpp"
#include "session/emergency.hpp"
#include "session/items.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;
using protocol::SipMessage;
using protocol::Uri;

enum class Odds : std::uint8_t { none, possible, likely };

/// What a UE without a card takes for emergency numbers besides 112 and 911 (TS 22.101 10.1.1).
constexpr auto kWidespread = std::to_array<std::string_view>({"000", "08", "110", "118", "119", "999"});

/// Police, fire, ambulance and rescue in one country or more. In others, many are service codes.
constexpr auto kNational = std::to_array<std::string_view>(
    {"01",  "02",  "03",  "15",  "17",  "18",  "19",  "060", "061", "062", "065",  "066",  "080",   "085",
     "091", "092", "100", "101", "102", "103", "104", "105", "106", "107", "108",  "111",  "113",   "114",
     "115", "117", "120", "122", "123", "131", "132", "133", "140", "144", "150",  "155",  "158",   "166",
     "190", "191", "192", "193", "199", "991", "994", "995", "997", "998", "1122", "1669", "10111", "10177"});

bool is_widespread(std::string_view number) {
  return std::ranges::count(kWidespread, number) != 0;
}

bool is_national(std::string_view number) {
  return is_short_number(number) && (is_widespread(number) || std::ranges::count(kNational, number) != 0);
}

/// A PBX that writes every number in global form makes +112 or +44999 of it. No subscriber's is so short.
bool is_in_global_form(std::string_view number) {
  constexpr std::size_t kLongest = 7;
  if (!number.starts_with('+') || number.size() < 4 || number.size() > kLongest) return false;
  const std::string_view last = number.substr(number.size() - 3);
  return last == "112" || last == "911" || is_widespread(last);
}

bool is_public_number(std::string_view uri) {
  const std::string number = Uri::parse(uri).number();
  return !number.empty() && !is_short_number(number) && !is_in_global_form(number);
}

bool is_private(const protocol::Ip& ip) {
  const auto holds = [&](std::string_view network) {
    return protocol::AddressPattern::parse(network)->matches(ip);
  };
  return std::ranges::any_of(
      std::array{"10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7", "fe80::/10"}, holds);
}

/// Whether a call to a public number was sent on to this one, as a PBX does with a call from outside.
bool is_retargeted(const Transaction& call) {
  return is_public_number(call.sip().to().uri) || is_public_number(call.origin().sip().request_uri());
}

/// Whether the URI is more like the contact of a phone than the address of a carrier.
bool is_like_contact(const Uri& uri) {
  const auto address = uri.address();
  const bool has_own_port = address && address->port != protocol::kSipPort && address->port != 5061;
  return !uri.is_telephone() &&
         (has_own_port || (address && is_private(address->ip)) || uri.has_parameter("ob") ||
          uri.has_parameter("line") || uri.has_parameter("rinstance"));
}

/// A PBX names its caller to the carrier by a public number, and to itself by an extension.
Odds odds_by_caller(const SipMessage& request, const Uri& target) {
  const Uri caller = Uri::parse(request.from().uri);
  if (is_public_number(caller.text) || any_uri(request, Field::p_asserted_identity, is_public_number) ||
      any_uri(request, Field::p_preferred_identity, is_public_number))
    return Odds::likely;
  if (caller.number().empty())
    return target.is_telephone() || request.headers().has(Field::p_asserted_identity) ? Odds::likely
                                                                                      : Odds::none;
  // Desk phones write user=phone on every number, so only leaving the domain counts.
  const bool leaves = target.is_tel() ? !contains(target.text, caller.host_port.host)
                                      : !target.address() && !caller.address() &&
                                            !iequals(target.host_port.host, caller.host_port.host);
  return leaves ? Odds::possible : Odds::none;
}

Odds odds_of_number(const Transaction& call, const Uri& target, std::string_view number) {
  if (call.profile->p_cscf.emergency_numbers) return Odds::none;
  if (is_in_global_form(number)) return Odds::likely;
  if (!is_national(number) || is_retargeted(call)) return Odds::none;
  const SipMessage& request = call.sip();
  // A mobile that knew the number for an emergency number would have sent a URN.
  if (request.headers().has(Field::p_access_network_info))
    return is_widespread(number) ? Odds::likely : Odds::possible;
  const Odds odds = odds_by_caller(request, target);
  const bool may_be_extension = number != "999" && number != "000";
  if (!may_be_extension) return std::max(odds, Odds::possible);
  if (!is_like_contact(target)) return odds;
  return is_widespread(number) ? std::min(odds, Odds::possible) : Odds::none;
}

/// RFC 3261 20.26 and RFC 7135 2
bool asks_for_emergency_priority(const SipMessage& request) {
  return iequals(request.headers().value(Field::priority), "emergency") ||
         any_item(request, Field::resource_priority,
                  [](std::string_view value) { return istarts_with(value, "esnet."); });
}

std::optional<Guess> guess_on_hop(const Transaction& call) {
  const Uri target = Uri::parse(protocol::unbracket(call.sip().request_uri()));
  const std::string number = target.number();
  if (const Odds odds = odds_of_number(call, target, number); odds != Odds::none)
    return Guess{odds == Odds::likely, number + " is an emergency number in some countries"};
  if (iequals(target.user, "sos")) return Guess{false, "it is for the user sos"};
  if (asks_for_emergency_priority(call.sip())) return Guess{false, "it asks for emergency priority"};
  return std::nullopt;
}

std::optional<Guess> best_guess(const Transaction& call) {
  std::optional<Guess> best = guess_on_hop(call);
  for (const Transaction* child : call.children) {
    if (best && best->likely) break;
    if (auto other = best_guess(*child); other && (!best || other->likely)) best = std::move(other);
  }
  return best;
}

}  // namespace

bool resembles_emergency(const Transaction& call) {
  return guess_on_hop(call).has_value();
}

std::optional<Guess> guess_about(const Transaction& call) {
  return is_emergency_attempt(call) ? std::nullopt : best_guess(call);
}

bool Extensions::is_for_one(const Transaction& call) {
  const std::string number = Uri::parse(call.sip().request_uri()).number();
  if (!is_national(number) || call.profile->p_cscf.emergency_numbers ||
      asks_for_emergency_priority(call.sip()))
    return false;
  if (!places_) {
    places_.emplace();
    for (const Transaction& request : transactions_) {
      if (request.sip().method() != "REGISTER") continue;
      const std::string user = Uri::parse(request.sip().to().uri).number();
      for (const Node* node : {&request.from, &request.to})
        (*places_)[key_of(user, node->address.ip.hash())] = true;
    }
  }
  return places_->get(key_of(number, call.to.address.ip.hash()));
}

}  // namespace soscheck::session
