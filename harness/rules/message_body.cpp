// What any sender must get right in the body of a message of an emergency session.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/sdp_values.hpp"
#include "protocol/sos_services.hpp"
#include "protocol/well_formed.hpp"
#include "rules/blame.hpp"
#include "rules/common.hpp"
#include "rules/embedded.hpp"
#include "rules/message.hpp"
#include "rules/retyped.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules {
namespace {

using protocol::Defect;
using protocol::Defects;
using protocol::Part;
using session::Hop;

void mark_consequent(Defects& defects) {
  for (Defect& defect : defects) defect.consequent = true;
}

void multipart(const Session& session, Findings& findings) {
  const auto inspect = [](const Hop& hop) {
    const protocol::Body& body = hop.message->sip.body();
    return body.multipart ? std::optional(body.defects) : std::nullopt;
  };
  blame_defects(session, inspect, "parts between the delimiters that Content-Type announces", findings);
}

/// Inspects the parts of one kind. It passes over the last that was sound, which the next hop repeats.
template <bool (*IsOfKind)(const Part&), Defects (*DefectsOf)(const Part&)>
class Parts {
 public:
  std::optional<Defects> operator()(const Hop& hop) {
    std::optional<Defects> defects;
    for (const Part& part : hop.message->sip.body().parts) {
      if (!IsOfKind(part) || part.encoded) continue;
      const bool is_known =
          sound_ != nullptr && part.content == sound_->content && part.type.value == sound_->type.value;
      Defects found = is_known ? Defects() : DefectsOf(part);
      if (found.empty()) sound_ = &part;
      if (found.empty() && part.damaged) continue;
      if (part.damaged) mark_consequent(found);
      if (!defects) defects.emplace();
      std::ranges::move(found, std::back_inserter(*defects));
    }
    return defects;
  }

 private:
  const Part* sound_ = nullptr;
};

bool may_hold_sdp(const Message& message) {
  const protocol::Body& body = message.sip.body();
  return is_abridged(message) || body.find(protocol::kSdpType) != nullptr || body.hides_parts ||
         std::ranges::any_of(body.parts, &protocol::Part::encoded);
}

/// Whether a redirect of `request` embeds a body without SDP, which lrf.location reports.
bool was_given_no_offer(const Session& session, const Transaction& request) {
  return std::ranges::any_of(embedded_in(session), [&](const Embedded& embedded) {
    return embedded.redirect->transaction->parent == &request && !embedded.message.sip.content().empty() &&
           !may_hold_sdp(embedded.message);
  });
}

/// RFC 3261 13.2.1: without an offer in the INVITE, the first reliable response has to make one.
void check_offer(const Session& session, const Transaction& invite, Findings& findings) {
  if (invite.sip().method() != "INVITE" || !invite.sip().is_initial() || may_hold_sdp(*invite.request))
    return;
  const Transaction* before = invite.parent;
  if (before != nullptr && before->sip().body().find(protocol::kSdpType) != nullptr) {
    if (invite.sip().call_id() != before->sip().call_id()) return;  // a B2BUA may delay its own offer
    if (was_given_no_offer(session, *before)) return;
    findings.violation(invite.from, at_header(*invite.request, Field::content_type, before->request),
                       "the caller's SDP offer in the relayed INVITE", "the INVITE has no SDP part any more");
    return;
  }
  const auto answered = [](const Transaction* t) { return t->final_status() / 100 == 2; };
  if (!answered(&invite) || std::ranges::any_of(invite.children, answered)) return;
  if (std::ranges::none_of(invite.responses,
                           [](const Message* response) { return may_hold_sdp(*response); })) {
    findings.violation(invite.to, at_start_line(*invite.final_response(), invite.request),
                       "an SDP offer in the INVITE or, failing that, in the response",
                       "neither has an SDP body");
  }
}

bool is_sdp(const Part& part) {
  return part.is(protocol::kSdpType);
}

Defects sdp_defects(const Part& part) {
  protocol::Sdp sdp = protocol::Sdp::parse(part.content);
  Defects defects = std::move(sdp.defects);
  if (std::ranges::all_of(defects, &Defect::tolerable)) protocol::check_media_values(sdp, defects);
  return defects;
}

void sdp(const Session& session, Findings& findings) {
  blame_defects(session, Parts<is_sdp, sdp_defects>(), "a well-formed session description", findings);
  for (const Transaction* transaction : session.transactions) check_offer(session, *transaction, findings);
}

std::string_view charset_of(const Part& part) {
  return protocol::find_parameter(part.type.parameters, "charset").value_or("");
}

/// A template that indents its XML indents its SDP too, and message.sdp reports that.
void fold_indentation(const SipMessage& sip, Defects& defects) {
  const Part* offer = defects.empty() ? nullptr : sip.body().find(protocol::kSdpType);
  if (offer == nullptr || (!contains(offer->content, " m=") && !contains(offer->content, "\tm="))) return;
  for (Defect& defect : defects)
    defect.consequent = defect.consequent || contains(defect.reason, "precedes the XML declaration");
}

bool is_pidf(const Part& part) {
  return part.is(protocol::kPidfType);
}

Defects pidf_defects(const Part& part) {
  return protocol::PidfLo::parse(part.content, charset_of(part)).defects;
}

void pidf_lo(const Session& session, Findings& findings) {
  Parts<is_pidf, pidf_defects> parts;
  std::string_view located;
  const auto inspect = [&](const Hop& hop) {
    const SipMessage& sip = hop.message->sip;
    auto defects = parts(hop);
    if (defects) fold_indentation(sip, *defects);
    if (!defects || !std::ranges::all_of(*defects, &Defect::tolerable)) return defects;
    // Presence without a location is legal, unless Geolocation points at it.
    for (const std::string_view uri : sip.headers().uris(Field::geolocation)) {
      const Part* part = sip.body().find_by_cid(uri);
      if (part == nullptr || !is_pidf(*part) || part->encoded || part->content == located) continue;
      if (!protocol::PidfLo::parse(part->content, charset_of(*part)).locations.empty()) {
        located = part->content;
      } else {
        defects->push_back({part->content.substr(0, 0),
                            "the document that Geolocation names has no <geopriv>", false, part->damaged});
      }
    }
    return defects;
  };
  blame_defects(session, inspect, "a location object with a valid shape or civic address", findings);
}

/// RFC 7852 4.1 and RFC 8147 6: a block that Call-Info gives by value is a part of the body.
void check_pointers(const SipMessage& sip, bool to_msd, std::optional<Defects>& defects) {
  if (!sip.headers().has(Field::call_info) || sip.headers().has(Field::content_encoding)) return;
  for (const std::string_view value : sip.headers().values(Field::call_info)) {
    const auto info = protocol::NameAddr::parse(value);
    const std::string_view purpose = protocol::find_parameter(info.parameters, "purpose").value_or("");
    if (!istarts_with(info.uri, "cid:") || !istarts_with(purpose, "EmergencyCallData.") ||
        iequals(purpose, protocol::kMsdPackage) != to_msd)
      continue;
    const Part* part = sip.body().find_by_cid(info.uri);
    if (part != nullptr && (!to_msd || part->is(protocol::kMsdType))) continue;
    if (!defects) defects.emplace();
    defects->push_back({info.uri,
                        part == nullptr ? "no body part has the Content-ID that Call-Info names"
                                        : "the part that Call-Info names is not labelled as an MSD",
                        false, sip.body().hides_parts});
  }
}

bool is_other_xml(const Part& part) {
  const std::string_view type = part.type.value;
  const std::string_view suffix = type.substr(type.size() - std::min<std::size_t>(type.size(), 4));
  return (iequals(suffix, "+xml") || iequals(suffix, "/xml")) && !is_pidf(part);
}

Defects xml_defects(const Part& part) {
  if (auto defect = protocol::xml_defect(part.content, charset_of(part))) return {*std::move(defect)};
  if (!part.is(protocol::kControlType) || !charset_of(part).empty()) return {};
  // Nothing hangs on a list of capabilities being understood, as it does on a request or its answer.
  if (contains(to_lower(part.content), "capabilities>")) return {};
  return protocol::EcallControl::parse(part.content).defects;
}

void xml(const Session& session, Findings& findings) {
  Parts<is_other_xml, xml_defects> parts;
  const profile::Profile& profile = *session.profile;
  const auto inspect = [&](const Hop& hop) {
    const SipMessage& sip = hop.message->sip;
    auto defects = parts(hop);
    check_pointers(sip, false, defects);
    if (!defects || defects->empty()) return defects;
    fold_indentation(sip, *defects);
    // That is for p-cscf.380.body.
    if (sip.status() == 380 && hop.from.role == Role::p_cscf && sip.body().parts.size() == 1 &&
        (profile.under_test.empty() || profile.is_under_test(Role::p_cscf)))
      mark_consequent(*defects);
    return defects;
  };
  blame_defects(session, inspect, "well-formed XML in each part that is labelled or announced as such",
                findings);
}

bool is_msd(const Part& part) {
  return part.is(protocol::kMsdType);
}

Defects msd_defects(const Part& part) {
  std::string problem;
  if (protocol::Msd::decode(part.content, problem)) return {};
  const bool is_text = part.content.find('\0') == std::string_view::npos;
  // The bytes are not pointed at, as they are not text.
  return {{part.content.substr(0, 0),
           fmt::format("the MSD of {} bytes does not decode: {}{}", part.content.size(), problem,
                       is_text && !part.content.empty()
                           ? "; it has no zero byte, so it may have been cut at the first"
                           : "")}};
}

/// That is for call.headers-preserved.
bool dropped_call_info(const Hop& hop) {
  const Transaction* before = hop.transaction == nullptr ? nullptr : hop.transaction->parent;
  return before != nullptr && hop.transaction->direct &&
         before->sip().call_id() == hop.message->sip.call_id() &&
         before->sip().headers().has(Field::call_info) && !hop.message->sip.headers().has(Field::call_info);
}

bool is_in_judged_ecall(const Session& session, const Message& message) {
  const signalling::Call* call = signalling::emergency_call_of(session, message);
  return call != nullptr && protocol::is_within_service(call->sip().request_uri(), protocol::kEcallUrn);
}

void msd(const Session& session, Findings& findings) {
  Parts<is_msd, msd_defects> parts;
  const auto inspect = [&](const Hop& hop) {
    const SipMessage& sip = hop.message->sip;
    auto defects = parts(hop);
    const std::size_t of_parts = defects ? defects->size() : 0;
    check_pointers(sip, true, defects);
    if (!defects || !sip.is_request()) return defects;
    const Part* part = sip.body().find(protocol::kMsdType);
    if (part == nullptr) return defects;
    if (defects->size() == of_parts && !is_announced(sip, *part, protocol::kMsdPackage)) {
      defects->push_back({part->type.value,
                          "no Call-Info with the purpose EmergencyCallData.eCall.MSD names the part", false,
                          sip.body().hides_parts || dropped_call_info(hop)});
    }
    // ue.ecall.msd and ue.ecall.msd-update hold the MSD against the call as well.
    if (!defects->empty() && is_in_judged_ecall(session, *hop.message)) mark_consequent(*defects);
    return defects;
  };
  blame_defects(session, inspect, "an MSD in binary PER (EN 15722), in a part that Call-Info names",
                findings);
}

}  // namespace

bool is_announced(const SipMessage& sip, const Part& part, std::string_view purpose) {
  return std::ranges::any_of(sip.headers().values(Field::call_info), [&](std::string_view value) {
    const auto info = protocol::NameAddr::parse(value);
    return sip.body().find_by_cid(info.uri) == &part &&
           iequals(protocol::find_parameter(info.parameters, "purpose").value_or(""), purpose);
  });
}

std::vector<Rule> message_body_rules() {
  return {
      {.id = "message.multipart",
       .clause = "RFC 2046 5.1",
       .statement = "The delimiters and parts of a multipart body agree with its Content-Type.",
       .needs = "a multipart body",
       .right =
           "Content-Type: multipart/mixed;boundary=b1, with --b1 between the parts and --b1-- after them",
       .wrong = "Content-Type: multipart/mixed;boundary=b1, with --b2 between the parts",
       .check = multipart},
      {.id = "message.sdp",
       .clause = "RFC 8866 5",
       .statement = "A body labelled as SDP is a session description, and an answered INVITE has an offer.",
       .needs = "an SDP body, or an answered INVITE",
       .right = "m=audio 49170 RTP/AVP 0",
       .wrong = "m=audio RTP/AVP",
       .check = sdp},
      {.id = "message.pidf-lo",
       .clause = "RFC 4119, RFC 5491 5",
       .statement =
           "A location object is well formed, with a valid shape, valid units and coordinates in range.",
       .needs = "an application/pidf+xml body part",
       .right = "<gml:pos>48.14 131.58</gml:pos>",
       .wrong = "<gml:pos>131.58 48.14</gml:pos>, with the longitude first",
       .check = pidf_lo},
      {.id = "message.xml",
       .clause = "RFC 7303 3, RFC 7852 4.1, RFC 8147 9.1",
       .statement =
           "Any other XML body is well formed, an eCall control block has the values that it needs, and "
           "each block of data that Call-Info announces is there.",
       .needs = "an XML body part other than a location object",
       .right = "<reason>Fire &amp; rescue</reason>",
       .wrong = "<reason>Fire & rescue</reason>",
       .check = xml},
      {.id = "message.msd",
       .clause = "RFC 8147 5, 6",
       .statement = "An eCall's minimum set of data decodes, and Call-Info names its part.",
       .needs = "an application/EmergencyCallData.eCall.MSD body part, or a Call-Info that announces one",
       .right = "Call-Info: <cid:m@car.example>;purpose=EmergencyCallData.eCall.MSD, and an MSD of 38 bytes",
       .wrong = "the same Call-Info, and an MSD that stops at its first zero byte",
       .check = msd},
  };
}

}  // namespace soscheck::rules
