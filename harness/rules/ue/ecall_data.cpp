// The minimum set of data of an eCall: TS 24.229 5.1.6.11, RFC 8147.
#include <fmt/core.h>

#include <algorithm>

#include "protocol/ecall_control.hpp"
#include "protocol/msd.hpp"
#include "protocol/sos_services.hpp"
#include "rules/message.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/ue/signalling.hpp"

namespace soscheck::rules::signalling {
namespace {

using protocol::EcallControl;
using protocol::kControlType;
using protocol::kMsdPackage;
using protocol::kMsdType;
using protocol::Part;

constexpr std::size_t kLargestMsd = 140;

constexpr double kMilliarcsecondsPerDegree = 3600000;

bool is_ecall(const Call& call) {
  return protocol::is_within_service(call.sip().request_uri(), protocol::kEcallUrn);
}

void add_content_flaws(const Call& call, const Message& message, const Part& part, Flaws& flaws) {
  const Evidence evidence{&message, part.content};
  const std::string expected =
      fmt::format("an MSD of at most {} bytes, in binary PER (EN 15722)", kLargestMsd);
  if (part.encoded) return flaws.push_back({evidence, expected, "the part has a transfer encoding"});
  if (part.content.size() > kLargestMsd)
    return flaws.push_back({evidence, expected, fmt::format("it has {} bytes", part.content.size())});
  std::string problem;
  const auto msd = protocol::Msd::decode(part.content, problem);
  if (!msd)
    return flaws.push_back(part.damaged ? unreadable(evidence, "the MSD")
                                        : Flaw{evidence, expected, problem});
  const std::string_view urn = call.sip().request_uri();
  if (iequals(urn, msd->automatic ? "urn:service:sos.ecall.manual" : "urn:service:sos.ecall.automatic")) {
    flaws.push_back({evidence, fmt::format("an MSD that agrees with {}", urn),
                     fmt::format("it says that the call is {}", msd->automatic ? "automatic" : "manual")});
  }
  if (msd->test_call)
    flaws.push_back(
        {evidence, fmt::format("an MSD that agrees with {}", urn), "it says that this is a test call"});
  // EN 15722 writes an unknown coordinate as the largest number.
  if (msd->position_trusted && msd->latitude != INT32_MAX && msd->longitude != INT32_MAX) {
    append(flaws, position_flaws(call.ue, evidence, msd->latitude / kMilliarcsecondsPerDegree,
                                 msd->longitude / kMilliarcsecondsPerDegree));
  }
}

/// RFC 8147 6: the part is in a multipart, and Call-Info points to it.
void add_wrapping_flaws(const Message& message, const Part& part, std::string_view purpose, Flaws& flaws) {
  const SipMessage& sip = message.sip;
  if (!sip.lists(Field::content_type, "multipart/mixed"))
    flaws.push_back({at_header(message, Field::content_type), "a multipart/mixed body",
                     describe(sip, Field::content_type)});
  if (is_announced(sip, part, purpose)) return;
  flaws.push_back({at_header(message, Field::call_info),
                   fmt::format("Call-Info: <cid:{}>;purpose={}",
                               part.id.empty() ? "the part's Content-ID" : part.id, purpose),
                   describe(sip, Field::call_info)});
}

Flaws invite_flaws(const Call& call, const Part& part) {
  const Message& message = call.message();
  Flaws flaws;
  add_content_flaws(call, message, part, flaws);
  add_wrapping_flaws(message, part, kMsdPackage, flaws);
  if (!iequals(protocol::find_parameter(part.disposition.parameters, "handling").value_or(""), "optional"))
    flaws.push_back(disposition_flaw(message, part, "by-reference;handling=optional"));
  if (part.damaged && !flaws.empty()) flaws = {unreadable({&message}, "the MSD")};
  if (!accepts(call.sip(), kControlType))
    flaws.push_back({at_header(message, Field::accept), fmt::format("Accept lists {}", kControlType),
                     describe(call.sip(), Field::accept)});
  if (!call.sip().lists(Field::recv_info, kMsdPackage)) {
    flaws.push_back({at_header(message, Field::recv_info), fmt::format("Recv-Info lists {}", kMsdPackage),
                     describe(call.sip(), Field::recv_info)});
  }
  return flaws;
}

bool announces_msd(const SipMessage& sip) {
  return std::ranges::any_of(sip.headers().values(Field::call_info), [](std::string_view value) {
    const auto info = protocol::NameAddr::parse(value);
    return istarts_with(info.uri, "cid:") &&
           iequals(protocol::find_parameter(info.parameters, "purpose").value_or(""), kMsdPackage);
  });
}

void msd(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (!is_ecall(call)) continue;
    const auto supported = call.ue.state(EventKind::network, call.frame()).flag("ecl");
    const Part* part = call.sip().body().find(kMsdType);
    if (part != nullptr && supported == false) {
      findings.violation(call.ue.node, {&call.message(), part->type.value},
                         "no MSD in the INVITE, since the network does not announce eCall", "it has one");
    } else if (part != nullptr) {
      report(call.ue, call.message(), invite_flaws(call, *part), findings);
    } else if (call.sip().body().hides_parts || announces_msd(call.sip())) {
      report(call.ue, call.message(), {unreadable({&call.message()}, "the MSD")}, findings);
    } else if (supported == true) {
      findings.violation(call.ue.node, at_header(call.message(), Field::content_type),
                         fmt::format("an {} part, since the network announces eCall", kMsdType),
                         "the INVITE has none");
    } else if (supported == false) {
      findings.pass(call.ue.node, call.message());
    } else {
      findings.undeclared(call.ue.node, call.message(), "[access] ecl");
    }
  }
}

void add_refusal_flaws(const Message& message, const Part& part, const Part& request, Flaws& flaws) {
  const EcallControl control = EcallControl::parse(part.content);
  const Evidence evidence{&message, part.content};
  if (!control.defects.empty()) return flaws.push_back(unreadable(evidence, "the control block"));
  const auto ack = std::ranges::find_if(
      control.acks, [&](const EcallControl::Ack& a) { return protocol::unbracket(a.ref) == request.id; });
  if (ack == control.acks.end()) {
    return flaws.push_back(
        {evidence, fmt::format(R"(<ack ref="{}">, the Content-ID of the request)", request.id),
         control.acks.empty() ? "there is no <ack>" : fmt::format(R"(ref="{}")", control.acks.front().ref)});
  }
  if (std::ranges::none_of(ack->results, [](const EcallControl::Result& result) {
        return result.action == "send-data" && !result.success && !result.reason.empty();
      }))
    flaws.push_back({evidence, R"(<actionResult action="send-data" success="false"> with a reason)",
                     "the <ack> has none"});
}

Flaws answer_flaws(const Call& call, const Part& request, bool wants_msd, const Message& message) {
  const SipMessage& sip = message.sip;
  const Part* data = sip.body().find(kMsdType);
  const Part* control = sip.body().find(kControlType);
  const Part* part = wants_msd && data != nullptr ? data : control;
  if (part == nullptr && sip.body().hides_parts) return {unreadable({&message}, "the body")};
  if (part == nullptr) {
    return {{at_header(message, Field::content_type),
             wants_msd ? "a new MSD, or a control block that says why there is none"
                       : "a control block that says the data is not supported",
             data != nullptr ? "an MSD, which was not asked for" : "the INFO has neither"}};
  }
  Flaws flaws;
  if (!sip.lists(Field::info_package, kMsdPackage))
    flaws.push_back({at_header(message, Field::info_package), fmt::format("Info-Package: {}", kMsdPackage),
                     describe(sip, Field::info_package)});
  if (!sip.lists(Field::content_disposition, "info-package")) {
    flaws.push_back({at_header(message, Field::content_disposition),
                     "Content-Disposition: Info-Package on the body",
                     describe(sip, Field::content_disposition)});
  }
  if (!iequals(part->disposition.value, "by-reference"))
    flaws.push_back(disposition_flaw(message, *part, "By-Reference"));
  add_wrapping_flaws(message, *part, part == data ? kMsdPackage : protocol::kControlPurpose, flaws);
  if (part == data) {
    add_content_flaws(call, message, *part, flaws);
  } else {
    add_refusal_flaws(message, *part, request, flaws);
  }
  return flaws;
}

void judge_request(const Call& call, const Transaction& info, Findings& findings) {
  const Part* part = info.sip().body().find(kControlType);
  if (part == nullptr || !info.sip().lists(Field::info_package, kMsdPackage) ||
      !info.sip().lists(Field::content_disposition, "info-package") ||
      !iequals(part->disposition.value, "by-reference"))
    return;
  auto requests = EcallControl::parse(part->content).requests;
  std::erase_if(requests, [](const EcallControl::Request& request) { return request.action != "send-data"; });
  if (requests.empty()) return;
  const bool wants_msd = std::ranges::any_of(
      requests, [](const auto& request) { return iequals(request.datatype, "eCall.MSD"); });

  const Message* end = end_of(call.ue, call.transaction);
  if (end != nullptr && end->frame < info.request->frame) return;
  if (!obliged_refusal(info).empty()) return;
  if (const Message* refusal = refusal_of(info)) {
    return findings.violation(call.ue.node, at_start_line(*refusal, info.request),
                              "200 to the INFO, and the answer in an INFO of its own",
                              describe(refusal->sip));
  }
  for (const Transaction* answer : within(call.ue.sent, call.transaction, "INFO")) {
    const SipMessage& sip = answer->sip();
    // DTMF and other packages use INFO too.
    if (answer->request->frame > info.request->frame &&
        (sip.lists(Field::info_package, kMsdPackage) || sip.body().find(kMsdType) != nullptr ||
         sip.body().find(kControlType) != nullptr))
      return report(call.ue, *answer->request, answer_flaws(call, *part, wants_msd, *answer->request),
                    findings);
  }
  report_missing(call.ue, *info.request, end,
                 {{info.request, part->content},
                  "an INFO with a new MSD, or with the reason why there is none",
                  "no such INFO"},
                 findings);
}

void msd_update(const Session& session, Findings& findings) {
  for (const Call& call : emergency_calls(session)) {
    if (!is_ecall(call)) continue;
    // An MSD is judged whether or not the trace shows a request for it.
    for (const Later& later : call.later) {
      const Part* part = later.message->sip.is_request() ? later.message->sip.body().find(kMsdType) : nullptr;
      if (part == nullptr) continue;
      Flaws flaws;
      add_content_flaws(call, *later.message, *part, flaws);
      add_wrapping_flaws(*later.message, *part, kMsdPackage, flaws);
      if (!flaws.empty()) report(call.ue, *later.message, flaws, findings);
    }
    if (!call.sip().lists(Field::recv_info, kMsdPackage)) continue;
    for (const Transaction* info : within(call.ue.received, call.transaction, "INFO"))
      judge_request(call, *info, findings);
  }
}

}  // namespace

std::vector<Rule> msd_rules() {
  return {
      {.id = "ue.ecall.msd",
       .clause = "TS 24.229 5.1.6.11.2, TS 23.167 7.7.2",
       .statement = "Where the network announces eCall, and only there, the INVITE carries an MSD that "
                    "decodes and agrees "
                    "with the URN, and offers to take requests for more.",
       .needs = "a UE's INVITE to an eCall URN; without an MSD, [access] ecl or a network event",
       .right = "urn:service:sos.ecall.automatic, with an MSD of 38 bytes that says automatic",
       .wrong = "urn:service:sos.ecall.automatic, with an MSD that says manual",
       .check = msd},
      {.id = "ue.ecall.msd-update",
       .clause = "TS 24.229 5.1.6.11.3",
       .statement = "Asked for data during an eCall, the UE sends an INFO of its own with a new MSD, or with "
                    "the reason why it cannot.",
       .needs = "an INFO with a send-data request during an eCall",
       .right =
           "INFO with <request action=\"send-data\" datatype=\"eCall.MSD\"/>, 200, then INFO with an MSD",
       .wrong = "that INFO, 200, and nothing more",
       .check = msd_update},
  };
}

}  // namespace soscheck::rules::signalling
