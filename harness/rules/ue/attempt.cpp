// What can be asked of an attempt. attempt_builder.cpp finds them.

#include "rules/ue/attempt.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "protocol/ims_body.hpp"
#include "protocol/well_formed.hpp"
#include "rules/provenance.hpp"

namespace soscheck::rules::decision {
namespace {

bool is_anonymous(const SipMessage& request) {
  const protocol::NameAddr from = request.from();
  return contains(to_lower(from.uri), "anonymous") || contains(to_lower(from.display_name), "anonymous");
}

std::optional<protocol::ImsBody> emergency_body(const SipMessage& response) {
  const protocol::Part* part = response.body().find(protocol::kImsType);
  if (part == nullptr) return std::nullopt;
  protocol::ImsBody body = protocol::ImsBody::parse(part->content);
  return body.type == "emergency" ? std::optional(std::move(body)) : std::nullopt;
}

bool has_broken_body(const SipMessage& response) {
  const protocol::Part* part = response.body().find(protocol::kImsType);
  return part == nullptr ? response.body().hides_parts : protocol::xml_defect(part->content).has_value();
}

}  // namespace

Evidence Step::evidence(const Step* cause) const {
  Evidence evidence = is_sip() ? at_start_line(*first->request) : Evidence{.event = event};
  if (cause != nullptr) evidence.cause = cause->ending().message;
  return evidence;
}

Evidence Step::ending() const {
  return response == nullptr ? evidence() : at_start_line(*response, last->request);
}

const Step* Attempt::next(const Step* step, Step::Kind kind) const {
  return find(step, [&](const Step& other) { return other.kind == kind; });
}

const Step* Attempt::next_call_step(const Step& step) const {
  return find(&step, [](const Step& other) { return other.kind != Step::Kind::connection; });
}

const Step* Attempt::first_emergency_step(const Step* after) const {
  return find(after, [](const Step& step) { return step.emergency; });
}

bool Attempt::tried_before(const Step& step, Step::Kind kind) const {
  const Step* first = next(nullptr, kind);
  return first != nullptr && first < &step;
}

const Step* Attempt::redirection_before(const Step& step) const {
  for (const Step* earlier = &step; earlier != steps.data();) {
    if ((--earlier)->outcome == Step::Outcome::redirected) return earlier;
  }
  return nullptr;
}

bool Attempt::is_automatic(const Step& step, const Step& cause) const {
  const Step* reaction = &cause + 1;
  if (trigger != nullptr) return true;
  // RFC 3261 8.1.3.4: a new dial has a new Call-ID.
  if (step.is_sip() && step.first->request->untimed)
    return cause.is_sip() && step.first->sip().call_id() == cause.last->sip().call_id();
  // A test script dials again faster than any user, and in the field nothing says that none was at work.
  if (step.is_sip() && cause.is_sip() && !step.emergency && !is_described(Role::ue, profile()) &&
      step.first->sip().call_id() != cause.last->sip().call_id())
    return false;
  return std::min(step.start, reaction->start) - cause.end < kReactionTime;
}

Evidence Attempt::evidence() const {
  return trigger != nullptr ? Evidence{.event = trigger} : steps.front().evidence();
}

const session::Registration* held_registration(const UeHistory& ue, const Message& message, bool emergency) {
  const Event* power = ue.before(EventKind::power, message.frame);
  const auto frame_of = [](const session::Registration* r) { return r->transaction->request->frame; };
  for (auto at = std::ranges::lower_bound(ue.registrations, message.frame, {}, frame_of);
       at != ue.registrations.begin();) {
    const session::Registration* registration = *--at;
    if (power != nullptr && frame_of(registration) < power->frame) break;
    if (registration->ok->frame > message.frame ||
        ue.is_emergency_register(*registration->transaction) != emergency)
      continue;
    return message.time < registration->at(message).expires ? registration : nullptr;
  }
  return nullptr;
}

Carrier carrier_of(const Attempt& attempt, const Step& invite) {
  const UeHistory& ue = *attempt.ue;
  const session::Registration* registration = invite.last->registration;
  const Event* power = ue.before(EventKind::power, invite.frame);
  if (registration != nullptr && power != nullptr && registration->ok->frame < power->frame)
    registration = nullptr;
  if (registration != nullptr && ue.is_emergency_register(*registration->transaction))
    return Carrier::emergency_registration;
  const Step* registered = attempt.find(nullptr, [&](const Step& step) {
    return &step < &invite && step.kind == Step::Kind::registration &&
           step.outcome == Step::Outcome::succeeded;
  });
  // Its port may differ from any that the registration named.
  if (registration == nullptr && registered != nullptr &&
      registered->last->request->source.ip == invite.last->request->source.ip)
    return Carrier::emergency_registration;
  if (invite.emergency && is_anonymous(invite.last->sip())) return Carrier::none;
  if (registration != nullptr) return Carrier::normal_registration;
  const bool shown = (ue.seen_from_start(invite.frame) && ue.shows_sip(attempt.frame)) ||
                     (registered == nullptr && attempt.tried_before(invite, Step::Kind::registration));
  return shown ? Carrier::none : Carrier::unknown;
}

bool is_mendable(int status) {
  constexpr std::array kStatuses{401, 407, 413, 415, 416, 420, 421, 422, 423, 483, 488, 494};
  return std::ranges::count(kStatuses, status) != 0;
}

bool has_emergency_body(const SipMessage& response, std::string_view action) {
  const auto body = emergency_body(response);
  return body && (action.empty() || std::ranges::count(body->actions, action) != 0);
}

std::optional<bool> has_trusted_380(const Step& step) {
  if (step.outcome != Step::Outcome::redirected) return false;
  const SipMessage& response = step.response->sip;
  const auto body = emergency_body(response);
  const auto asserted = response.headers().uris(Field::p_asserted_identity);
  if (asserted.empty()) return false;
  // A UE may make sense of a broken body, or not.
  if (!body) return has_broken_body(response) ? std::nullopt : std::optional(false);
  const session::Registration* registration = step.last->registration;
  if (registration == nullptr) return is_anonymous(step.last->sip()) ? std::optional(false) : std::nullopt;
  const auto path = registration->ok->sip.headers().uris(Field::path);
  const auto is_p_cscf = [&](std::string_view uri) {
    return protocol::equivalent(Uri::parse(uri), Uri::parse(path.back()));
  };
  if (path.empty() || std::ranges::none_of(asserted, is_p_cscf)) return false;
  const auto is_of_version = [](const protocol::Defect& defect) {
    return contains(defect.reason, "version");
  };
  return std::ranges::any_of(body->defects, is_of_version) ? std::nullopt : std::optional(true);
}

std::string_view service_offered(const Step& step) {
  if (step.response == nullptr) return {};
  for (const std::string_view uri : step.response->sip.headers().uris(Field::contact)) {
    if (protocol::is_sos_urn(uri)) return uri;
  }
  return {};
}

std::string describe(const Step& step) {
  if (step.kind == Step::Kind::invite) return describe(step.first->sip());
  if (step.kind == Step::Kind::registration) return "an emergency REGISTER";
  const protocol::AccessEvent& event = step.event->access;
  if (event.kind == EventKind::attach_request) return "an emergency attach";
  if (event.kind == EventKind::pdn_request) return "a request for an emergency PDN connection";
  if (event.kind == EventKind::cs_request) return "a request for a CS emergency call";
  if (!event.has("emergency")) return "a CS call";
  if (event.flag("emergency") == false)
    return "a normal CS call (TS11)" + (event.has("number") ? " to " + event.text("number") : "");
  return "a CS emergency call (TS12)" +
         (event.has("category") ? " with category " + event.text("category") : "");
}

std::string describe_ending(const Step& step) {
  if (step.response != nullptr) return fmt::format("{} got {}", describe(step), describe(step.response->sip));
  if (step.kind == Step::Kind::invite) return describe(step) + " got no 18x in time";
  return describe(step) + (step.is_sip() ? " got no answer in time" : " failed");
}

}  // namespace soscheck::rules::decision
