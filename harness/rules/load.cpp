#include "rules/load.hpp"

#include "protocol/service_urn.hpp"
#include "protocol/uri.hpp"
#include "session/emergency.hpp"

namespace soscheck::rules {
namespace {

bool is_emergency(const protocol::SipMessage& request, const profile::Profile& profile) {
  using protocol::Uri;
  if (request.method() == "REGISTER") return Uri::parse(request.contact().uri).has_parameter("sos");
  const std::string number = Uri::parse(request.request_uri()).number();
  return protocol::is_sos_urn(request.request_uri()) || session::is_emergency_number(number, profile) ||
         profile.as_service_of(number);
}

}  // namespace

std::vector<SetUp> set_ups_in(const trace::Trace& trace, const profile::Profile& profile) {
  struct Begun {
    const trace::Message* request;
    std::size_t index;
  };
  std::vector<SetUp> set_ups;
  std::map<std::string_view, Begun> begun;
  for (const trace::Message& message : trace.messages) {
    const protocol::SipMessage& sip = message.sip;
    if (sip.cseq().method != "INVITE" && sip.cseq().method != "REGISTER") continue;
    const auto known = begun.find(sip.call_id());
    if (known == begun.end() && sip.is_initial() && profile.is_stand_in(profile.role_at(message.source))) {
      begun.emplace(sip.call_id(), Begun{&message, set_ups.size()});
      set_ups.push_back({sip.method() == "INVITE", is_emergency(sip, profile)});
    } else if (known != begun.end() && sip.status() / 100 == 2 &&
               message.destination.ip == known->second.request->source.ip &&
               sip.top_via().sent_by.port() == known->second.request->sip.top_via().sent_by.port()) {
      std::optional<trace::Time>& took = set_ups[known->second.index].took;
      if (!took) took = message.time - known->second.request->time;
    }
  }
  return set_ups;
}

void add_to(LoadStep& step, const SetUp& set_up) {
  if (!set_up.is_call && !set_up.is_emergency) return;
  Attempts& attempts = !set_up.is_call       ? step.emergency_registrations
                       : set_up.is_emergency ? step.emergency_calls
                                             : step.ordinary_calls;
  ++attempts.made;
  if (set_up.took) attempts.set_up.add(*set_up.took);
}

}  // namespace soscheck::rules
