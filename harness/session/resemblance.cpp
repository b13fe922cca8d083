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
    {"01",  "02",  "03",  "14",  "15",  "16",  "17",   "18",   "19",   "060",  "061",   "062",
     "065", "066", "080", "085", "091", "092", "100",  "101",  "102",  "103",  "104",   "105",
     "106", "107", "108", "111", "113", "114", "115",  "116",  "117",  "120",  "122",   "123",
     "125", "128", "131", "132", "133", "140", "144",  "145",  "150",  "155",  "158",   "166",
     "171", "177", "180", "190", "191", "192", "193",  "194",  "197",  "198",  "199",   "991",
     "993", "994", "995", "996", "997", "998", "1122", "1515", "1669", "1990", "10111", "10177"});

bool is_widespread(std::string_view number) {
  return std::ranges::count(kWidespread, number) != 0;
}

bool is_national(std::string_view number) {
  return is_short_number(number) && (is_widespread(number) || std::ranges::count(kNational, number) != 0);
}

bool is_known(std::string_view number) {
  return number == "112" || number == "911" || is_national(number);
}

/// Without the `#` that ends dialling on many phones.
std::string dialled_number(Uri target) {
  for (const std::string_view end : {"%23", "#"}) {
    if (target.user.ends_with(end)) target.user.remove_suffix(end.size());
  }
  return target.number();
}

/// A PBX that writes every number in global form makes +112, +3315 or 0044999 of it. No subscriber's is so
/// short.
bool is_in_global_form(std::string_view number) {
  constexpr std::size_t kMostDigits = 6;
  constexpr std::size_t kLongestCountryCode = 3;
  if (!number.starts_with('+') && (!number.starts_with("00") || number.size() <= kMostDigits)) return false;
  number.remove_prefix(number[0] == '+' ? 1 : 2);
  if (number.size() > kMostDigits) return false;
  for (std::size_t code = 0; code <= kLongestCountryCode && code < number.size(); ++code) {
    const std::string_view rest = number.substr(code);
    if (rest == "112" || rest == "911" || (rest.size() == 3 && is_widespread(rest))) return true;
    // Labs have numbers such as +1001 and +1100.
    if (code >= 2 && number[0] > '1' && rest[0] != '0' && is_national(rest)) return true;
  }
  return false;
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

/// A PBX names its caller to the carrier by a public number, and to itself by an extension. Empty if it has
/// none.
std::string public_number_of_caller(const SipMessage& request) {
  std::string found;
  const auto take = [&](std::string_view uri) {
    if (is_public_number(uri)) found = Uri::parse(uri).number();
    return !found.empty();
  };
  if (!take(request.from().uri) && !any_uri(request, Field::p_asserted_identity, take))
    any_uri(request, Field::p_preferred_identity, take);
  return found;
}

/// A desk phone writes its PBX in both URIs, and may write user=phone on every number.
bool leaves_domain(const Uri& caller, const Uri& target) {
  if (target.is_tel()) return !contains(target.text, caller.host_port.host);
  return !protocol::same_host(target.host_port.host, caller.host_port.host) &&
         (!target.address() || target.is_telephone());
}

Odds odds_by_caller(const SipMessage& request, const Uri& target, std::string_view number) {
  const Uri caller = Uri::parse(request.from().uri);
  const bool leaves = leaves_domain(caller, target);
  // A carrier may have its customers in its own domain, but so does a PBX that names its users by number.
  const Odds named_in_public =
      is_widespread(number) || !protocol::same_host(target.host_port.host, caller.host_port.host)
          ? Odds::likely
          : Odds::possible;
  if (!public_number_of_caller(request).empty()) return named_in_public;
  if (!caller.number().empty()) return leaves ? Odds::possible : Odds::none;
  // An account's name, or an anonymous caller.
  if (target.is_telephone() || request.headers().has(Field::p_asserted_identity)) return named_in_public;
  return leaves || is_widespread(number) ? Odds::possible : Odds::none;
}

/// A number behind the digit for an outside line, as 9911, or behind the caller's own country code, as 44999.
Odds odds_with_prefix(const Transaction& call, const Uri& target, std::string_view number) {
  constexpr std::size_t kDigits = 3;
  if (!is_short_number(number) || number.size() <= kDigits) return Odds::none;
  const std::string_view prefix = number.substr(0, number.size() - kDigits);
  const std::string_view last = number.substr(prefix.size());
  const bool is_universal = last == "112" || last == "911";
  if ((!is_universal && !is_widespread(last)) || call.sip().headers().has(Field::p_access_network_info) ||
      is_retargeted(call))
    return Odds::none;
  const bool for_outside_line = prefix == "9" || prefix == "0";
  if ((for_outside_line && is_universal) || number == "1911" || number == "91911") return Odds::possible;
  const std::string caller = public_number_of_caller(call.sip());
  if (caller.empty() || is_like_contact(target)) return Odds::none;
  const bool is_own_country =
      prefix.size() > 1 && std::string_view(caller).substr(caller[0] == '+' ? 1 : 0).starts_with(prefix);
  return is_own_country || (for_outside_line && leaves_domain(Uri::parse(call.sip().from().uri), target))
             ? Odds::possible
             : Odds::none;
}

Odds odds_of_number(const Transaction& call, const Uri& target, std::string_view number) {
  if (call.profile->p_cscf.emergency_numbers) return Odds::none;
  if (is_in_global_form(number)) return Odds::likely;
  if (!is_known(number)) return odds_with_prefix(call, target, number);
  // 112 and 911 need a guess only with a `#` behind them.
  if (!is_national(number)) return number == target.number() ? Odds::none : Odds::likely;
  if (is_retargeted(call)) return Odds::none;
  const SipMessage& request = call.sip();
  // A mobile that knew the number for an emergency number would have sent a URN.
  if (request.headers().has(Field::p_access_network_info))
    return is_widespread(number) ? Odds::likely : Odds::possible;
  const Odds odds = odds_by_caller(request, target, number);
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
  const std::string number = dialled_number(target);
  if (const Odds odds = odds_of_number(call, target, number); odds != Odds::none) {
    return Guess{odds == Odds::likely,
                 number + (is_known(number) ? " is an emergency number in some countries"
                                            : " looks like an emergency number with a prefix")};
  }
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
  const Uri target = Uri::parse(call.sip().request_uri());
  const std::string number = dialled_number(target);
  if ((!is_national(number) && odds_with_prefix(call, target, number) == Odds::none) ||
      call.profile->p_cscf.emergency_numbers || asks_for_emergency_priority(call.sip()))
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
