#include "rules/relay/loss.hpp"

#include <algorithm>
#include <array>

#include "protocol/access_network.hpp"
#include "protocol/sdp.hpp"
#include "rules/common.hpp"
#include "session/items.hpp"

namespace soscheck::rules::relay {
namespace {

using protocol::find_parameter;
using protocol::NameAddr;
using session::any_item;
using session::any_uri;

constexpr std::string_view kCallData = "EmergencyCallData.";
/// A shorter number is an extension, which no PSAP can call. These digits also end the number in its
/// national and its international form alike.
constexpr std::size_t kSubscriberDigits = 7;

std::string subscriber_number(std::string_view uri) {
  const std::string number = Uri::parse(uri).number();
  return number.size() < kSubscriberDigits ? "" : number.substr(number.size() - kSubscriberDigits);
}

template <class Wanted>
bool any_identity(const SipMessage& sip, Wanted wanted) {
  return any_uri(sip, Field::p_asserted_identity, wanted) || any_uri(sip, Field::from, wanted) ||
         any_uri(sip, Field::p_preferred_identity, wanted) ||
         std::ranges::any_of(sip.headers().all(), [&](const protocol::Header& header) {
           return iequals(header.name, "Remote-Party-ID") && wanted(NameAddr::parse(header.value).uri);
         });
}

bool loses_number(const Passage& passage, const Difference& difference) {
  const SipMessage& in = passage.in->sip;
  const SipMessage& out = passage.out->sip;
  if (!passage.starts_a_call() || difference.act == kAdds || !difference.parameter.empty()) return false;
  const std::string_view uri = NameAddr::parse(difference.before).uri;
  const std::string number = subscriber_number(uri);
  const auto has_number = [](std::string_view each) { return !subscriber_number(each).empty(); };
  const auto is_the_caller = [&](std::string_view each) {
    return number.empty() ? protocol::identity_key(each) == protocol::identity_key(uri)
                          : subscriber_number(each) == number;
  };
  // A PBX gives the number of the caller's site in place of the extension's.
  if (passage.node().role == Role::unknown) return !number.empty() && !any_identity(out, has_number);
  if (may_be_at_border(passage)) return !number.empty() && !any_identity(out, is_the_caller);
  if (difference.field == Field::from) {
    return !number.empty() && !in.headers().has(Field::p_asserted_identity) &&
           !any_uri(out, Field::p_asserted_identity, has_number) && !any_identity(out, is_the_caller);
  }
  if (number.empty() && any_uri(in, Field::p_asserted_identity, has_number)) return false;
  return !any_uri(out, Field::p_asserted_identity, is_the_caller);
}

bool loses_cell(const Passage& passage, const Difference& difference) {
  const SipMessage& out = passage.out->sip;
  if (!passage.starts_a_call() || difference.act == kAdds) return false;
  if (may_be_at_border(passage)) {
    return passage.node().role == Role::unknown && !protocol::cell_of(passage.in->sip).empty() &&
           protocol::cell_of(out).empty() && !out.headers().has(Field::geolocation);
  }
  // TS 24.229 7.2A.4.2 has many names for where the access is: utran-cell-id-3gpp, dsl-location, ...
  const auto is_place = [](std::string_view name) {
    return session::icontains(name, "cell-id") || session::icontains(name, "location") ||
           session::icontains(name, "node-id") || istarts_with(name, "cgi-") || istarts_with(name, "ci-");
  };
  if (!difference.parameter.empty()) return is_place(difference.parameter);
  std::string_view parameters = protocol::Parameterised::parse(difference.before).parameters;
  while (!parameters.empty()) {
    std::string_view value = protocol::take_item(parameters, ';');
    const std::string_view name = trim(take_until(value, '='));
    const auto has_it = [&](std::string_view item) {
      return iequals(find_parameter(item, name).value_or(""), protocol::unquote(trim(value)));
    };
    if (is_place(name) && !any_item(out, difference.field, has_it)) return true;
  }
  return false;
}

bool is_cid(std::string_view uri) {
  return istarts_with(uri, "cid:");
}

/// A part may get another Content-ID, as long as the header follows. The part itself is judged as a part.
bool loses_pointer(const Passage& passage, const Difference& difference) {
  const SipMessage& out = passage.out->sip;
  const NameAddr pointer = NameAddr::parse(difference.before);
  if (!difference.parameter.empty() && !iequals(difference.parameter, "purpose")) return false;
  if (!is_cid(pointer.uri)) return true;
  const std::string_view purpose = find_parameter(pointer.parameters, "purpose").value_or("");
  return !any_item(out, difference.field, [&](std::string_view item) {
    const NameAddr other = NameAddr::parse(item);
    return is_cid(other.uri) && iequals(find_parameter(other.parameters, "purpose").value_or(""), purpose);
  });
}

bool is_sdp(const Difference& difference) {
  return difference.is_part && iequals(difference.name, protocol::kSdpType);
}

/// Whether the speech or the text that was offered or accepted is no longer. A B2BUA may have offered its
/// callee a stream that its caller had not.
bool loses_stream(const Passage& passage, const Difference& difference) {
  const protocol::Sdp before = protocol::Sdp::parse(difference.before);
  const protocol::Sdp after = protocol::Sdp::parse(difference.after);
  const auto is_lost = [&](std::string_view kind) {
    const auto is_open = [&](const protocol::Sdp::Media& media) {
      return media.kind == kind && media.port != "0";
    };
    return std::ranges::any_of(before.media, is_open) && std::ranges::none_of(after.media, is_open);
  };
  return difference.act == kChanges && after.defects.size() <= before.defects.size() &&
         (is_lost("audio") || (is_lost("text") && (passage.is_request() || !passage.b2bua)));
}

bool is_loss(const Passage& passage, const Difference& difference) {
  const SipMessage& out = passage.out->sip;
  if (difference.act == kAdds) return false;
  if (is_sdp(difference)) return loses_stream(passage, difference);
  if (difference.is_part) {
    const bool is_text = passage.is_request() && out.method() == "MESSAGE" &&
                         (istarts_with(difference.name, "text/") || iequals(difference.name, "message/cpim"));
    return is_text || is_location(difference) || is_call_data(difference);
  }
  switch (difference.field) {
    case Field::geolocation:
      return loses_pointer(passage, difference);
    case Field::geolocation_routing:
      return difference.act == kChanges;
    case Field::p_access_network_info:
    case Field::cellular_network_info:
      return loses_cell(passage, difference);
    case Field::from:
    case Field::p_asserted_identity:
      return loses_number(passage, difference);
    case Field::call_info:
      return is_call_data(difference) && loses_pointer(passage, difference);
    case Field::recv_info:
    case Field::info_package:
      return is_call_data(difference) && (passage.in->sip.body().parts.size() <= out.body().parts.size() ||
                                          difference.field == Field::recv_info);
    case Field::priority:
      return iequals(difference.before, "psap-callback");
    case Field::contact:
      return iequals(difference.parameter, "sos") && out.cseq().method == "REGISTER";
    default:
      return false;
  }
}

bool only_informs(const Difference& difference) {
  constexpr auto kInformative =
      std::to_array({Field::other, Field::allow, Field::call_info, Field::date, Field::server,
                     Field::supported, Field::user_agent, Field::warning, Field::to});
  return !difference.is_part && difference.name != kRequestUri && !is_call_data(difference) &&
         std::ranges::count(kInformative, difference.field) != 0 && !iequals(difference.parameter, "tag");
}

}  // namespace

Harm harm_of(const Passage& passage, const Difference& difference) {
  if (is_loss(passage, difference)) return Harm::loss;
  // A node that anchors media has to rewrite SDP, whatever its role. The outcome shows if speech survived.
  const bool harmless_part =
      difference.is_part && (difference.act == kAdds || (difference.act == kChanges && is_sdp(difference)));
  return harmless_part || only_informs(difference) ? Harm::none : Harm::function;
}

std::string_view subject_of(const Difference& difference) {
  if (is_call_data(difference)) return "the call's additional data";
  if (difference.field == Field::geolocation_routing) return "the caller's choice on routing by location";
  if (is_location(difference)) return "the caller's location";
  if (is_sdp(difference)) return "its streams of speech and text";
  if (difference.is_part) return "the text";
  if (difference.field == Field::priority) return "the mark of a callback";
  if (difference.field == Field::contact) return "the mark of an emergency registration";
  return "the number to call back";
}

bool is_location(const Difference& difference) {
  if (difference.is_part) return iequals(difference.name, protocol::kPidfType);
  return difference.field == Field::geolocation || difference.field == Field::geolocation_routing ||
         difference.field == Field::p_access_network_info || difference.field == Field::cellular_network_info;
}

bool is_call_data(const Difference& difference) {
  if (difference.is_part) return istarts_with(difference.name, "application/EmergencyCallData.");
  if (difference.field == Field::call_info) {
    const std::string_view parameters = NameAddr::parse(difference.before).parameters;
    return istarts_with(find_parameter(parameters, "purpose").value_or(""), kCallData);
  }
  return (difference.field == Field::recv_info || difference.field == Field::info_package) &&
         istarts_with(difference.before, kCallData);
}

bool may_be_at_border(const Passage& passage) {
  const Role role = passage.node().role;
  return role == Role::unknown || role == Role::ibcf || role == Role::ecs;
}

}  // namespace soscheck::rules::relay
