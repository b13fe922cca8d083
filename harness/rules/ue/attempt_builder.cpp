// Sorts a UE's requests and events into attempts, and finds how each step ended.

#include <algorithm>
#include <functional>

#include "rules/ue/attempt.hpp"
#include "rules/ue/numbers.hpp"

namespace soscheck::rules::decision {
namespace {

using Kind = Step::Kind;
using Outcome = Step::Outcome;

/// How soon a request with a new Call-ID is taken for the mended form of the one before.
constexpr std::chrono::seconds kMendingTime{4};
/// The least that TS 24.229 table 7.8.1 allows for either timer.
constexpr std::chrono::seconds kShortestTimer{5};
/// How many requests after a session's last one may go on with its attempts. A load generator never pauses.
constexpr std::size_t kLookAhead = 32;

std::uint64_t frame_of(const Transaction* transaction) {
  return transaction->request->frame;
}

bool rings(const Transaction& invite) {
  return std::ranges::any_of(invite.responses, [](const Message* m) { return m->sip.status() / 10 == 18; });
}

bool repeats(const Step& step, const Transaction& request) {
  if (!step.is_sip() || step.last->sip().method() != request.sip().method()) return false;
  const int status = step.last->final_status();
  if (!is_mendable(status)) return false;
  if (step.kind == Kind::registration) return status != 420;
  // RFC 3261 8.1.3.5 only recommends the same Call-ID.
  const bool follows =
      step.last->sip().call_id() == request.sip().call_id() ||
      (step.emergency && step.response != nullptr && step.response->frame < request.request->frame &&
       request.request->time - step.end < kMendingTime && step.last->to == request.to);
  return follows && step.last->sip().request_uri() == request.sip().request_uri();
}

void take_response(Step& step, std::uint64_t horizon) {
  const Transaction& request = *step.last;
  const Message* response = request.final_response();
  const int status = request.final_status();
  step.response = nullptr;
  step.end = step.start;
  if (response == nullptr || response->frame > horizon ||
      (status >= 300 && request.cancel != nullptr && request.cancel->frame < response->frame)) {
    const bool waits = step.emergency && (step.kind == Kind::registration || !rings(request));
    step.outcome = waits ? Outcome::unanswered : Outcome::open;
    return;
  }
  step.response = response;
  step.end = response->time;
  step.outcome = status < 300                                 ? Outcome::succeeded
                 : status == 380 && step.kind == Kind::invite ? Outcome::redirected
                                                              : Outcome::failed;
}

/// emerg-reg stops at the first final response, and emerg-request at an 18x (TS 24.229 5.1.6.1, 5.1.6.8.1).
std::optional<Time> declared_timer(const Attempt& attempt, const Step& step) {
  if (step.kind == Kind::invite) return attempt.profile().ue.emerg_request;
  return step.first == step.last ? attempt.profile().ue.emerg_reg : std::nullopt;
}

void run_timer(const Attempt& attempt, Step& step, const Step* next) {
  const Transaction& request = *step.last;
  const auto declared = declared_timer(attempt, step);
  const Time timer = declared.value_or(profile::kTransactionTimeout);
  const Time deadline = (declared ? step.start : request.request->time) + timer;
  // emerg-reg starts when the UE decides on IMS, which no trace shows.
  const Time earliest =
      (step.kind == Kind::invite ? step.start : attempt.start) + timer * 9 / 10 - kEventDelay;
  const bool cancelled = request.cancel != nullptr && request.cancel->frame < attempt.horizon;
  const bool has_timer = declared || step.kind == Kind::registration || request.responses.empty();
  if (next != nullptr) {
    const Step* retry = attempt.next_call_step(step);
    const bool other_p_cscf = retry != nullptr && retry->is_sip() && retry->first->to != request.to;
    step.outcome = Outcome::failed;
    step.end = std::min(deadline, next->start);
    step.left_early = declared && attempt.trigger != nullptr && next->start < earliest && !other_p_cscf;
  } else if (cancelled && (!declared || request.cancel->time < earliest)) {
    step.outcome = Outcome::open;
  } else if (cancelled || (has_timer && attempt.horizon_time >= deadline)) {
    step.outcome = Outcome::failed;
    step.end = cancelled ? std::min(deadline, request.cancel->time) : deadline;
  }
}

/// Puts events ahead of the SIP that overtook them, where only that order makes sense.
void order_events(Attempt& attempt) {
  std::vector<Step>& steps = attempt.steps;
  const Step* connection = attempt.next(nullptr, Kind::connection);
  const std::uint64_t connected = connection == nullptr ? 0 : connection->frame;
  for (auto at = steps.begin(); at != steps.end(); ++at) {
    if (at->is_sip() || (at->kind == Kind::cs_call && at->outcome != Outcome::failed)) continue;
    const auto overtook = [&](const Step& sip) {
      if (!sip.is_sip() || !sip.emergency || at->start - sip.start > kEventDelay) return false;
      const bool needs_connection =
          sip.kind == Kind::registration || carrier_of(attempt, sip) != Carrier::normal_registration;
      return !sip.came_to_nothing() || sip.end > at->start || (needs_connection && connected >= at->frame);
    };
    auto place = at;
    while (place != steps.begin() && overtook(*(place - 1))) --place;
    std::rotate(place, at, at + 1);
  }
}

void name_call(Attempt& attempt) {
  for (const Step& step : attempt.steps) {
    if (step.kind == Kind::invite) {
      const std::string_view uri = step.first->sip().request_uri();
      if (attempt.number.empty()) attempt.number = Uri::parse(uri).number();
      if (attempt.ecall.empty()) attempt.ecall = ecall_of_urn(uri);
    } else if (step.kind == Kind::cs_call) {
      if (attempt.number.empty()) attempt.number = step.event->access.text("number");
      if (attempt.ecall.empty()) attempt.ecall = ecall_of_category(step.event->access.number("category"));
    }
  }
}

void finish(Attempt& attempt) {
  order_events(attempt);
  if (attempt.trigger == nullptr) name_call(attempt);
  bool emergency = false;
  for (Step& step : attempt.steps) {
    const Step* next = &step == &attempt.steps.back() ? nullptr : &step + 1;
    if (step.outcome == Outcome::unanswered) run_timer(attempt, step, next);
    if (step.kind == Kind::cs_call && !step.emergency) {
      const bool has_ts12 = attempt.ue->state(EventKind::network, step.frame).flag("ts12") != false;
      const Listing listing = listing_of(*attempt.ue, attempt.number, attempt.frame);
      step.emergency = emergency || listing.is_only_extended() || (!has_ts12 && listing.is_known() == true);
    }
    emergency = emergency || step.emergency || has_trusted_380(step) != false;
  }
}

/// Without a registration, no other call is possible (TS 24.229 5.1.6.8.2).
bool is_unregistered_call(const Transaction& invite) {
  const SipMessage& sip = invite.sip();
  return invite.registration == nullptr && !sip.headers().has(Field::p_preferred_identity) &&
         iequals(Uri::parse(sip.from().uri).host_port.host, "anonymous.invalid") &&
         session::is_emergency_target(sip.request_uri(), *invite.profile);
}

class Builder {
 public:
  explicit Builder(const UeHistory& ue) : ue_(ue) {}

  /// A request that is not the session's own can only go on with an attempt. False if none ever will.
  bool add(const Transaction& request, bool own) {
    const SipMessage& sip = request.sip();
    const Message& message = *request.request;
    Step step{.first = &request, .last = &request, .frame = message.frame, .start = message.time};
    if (ue_.is_emergency_register(request) && sip.expires() != 0U && !is_refresh(request)) {
      step.kind = Kind::registration;
    } else if (sip.method() == "INVITE" && sip.is_initial()) {
      step.emergency = is_emergency_invite(request);
    } else {
      return is_within_reach(step);
    }
    Attempt* attempt = current(step.frame);
    if (attempt != nullptr && !attempt->steps.empty() && repeats(last_sip(*attempt), request)) {
      last_sip(*attempt).last = &request;
      take_response(last_sip(*attempt), attempt->horizon);
    } else if (own || goes_on(step)) {
      Step& added = append(step);
      take_response(added, attempts_.back().horizon);
    }
    return is_within_reach(step);
  }

  void add(const Event& event) {
    const protocol::AccessEvent& access = event.access;
    const bool emergency = access.flag("emergency") == true;
    Step step{.emergency = emergency,
              .event = &event,
              .frame = event.frame,
              .start = event.time,
              .end = event.time};
    Step* cs_call = open_cs_call(event.frame);
    if (access.kind == EventKind::dial || access.kind == EventKind::ecall) {
      Attempt& attempt = begin(event.frame, event.time);
      attempt.trigger = &event;
      attempt.whole = true;
      attempt.number = access.text("number");
      attempt.ecall = access.text("trigger");
    } else if (emergency &&
               (access.kind == EventKind::attach_request || access.kind == EventKind::pdn_request)) {
      step.kind = Kind::connection;
      append(step);
    } else if (access.kind == EventKind::cs_call && cs_call != nullptr &&
               cs_call->event->access.kind == EventKind::cs_request) {
      cs_call->event = &event;
      cs_call->emergency = access.flag("emergency") != false;
    } else if (access.kind == EventKind::cs_call || (emergency && access.kind == EventKind::cs_request)) {
      step.kind = Kind::cs_call;
      // A UE makes one CS call at a time, so the one before came to nothing.
      if (cs_call != nullptr && attempts_.back().trigger != nullptr) cs_call->outcome = Outcome::failed;
      append(step);
    } else if (access.kind == EventKind::cs_end && cs_call != nullptr) {
      cs_call->outcome = access.flag("failed") == true ? Outcome::failed : Outcome::succeeded;
      cs_call->end = event.time;
    }
  }

  std::vector<Attempt> take() && {
    for (Attempt& attempt : attempts_) finish(attempt);
    return std::move(attempts_);
  }

 private:
  bool is_emergency_invite(const Transaction& invite) const {
    const SipMessage& sip = invite.sip();
    return protocol::is_sos_urn(sip.request_uri()) || protocol::is_mangled_sos_urn(sip.request_uri()) ||
           protocol::is_sos_urn(sip.to().uri) || ue_.is_on_emergency_connection(invite) ||
           is_unregistered_call(invite);
  }

  bool is_refresh(const Transaction& request) const {
    const session::Registration* held = held_registration(ue_, *request.request, true);
    return held != nullptr && held->transaction->request->source.ip == request.request->source.ip &&
           held->transaction->request->destination.ip == request.request->destination.ip;
  }

  Attempt* current(std::uint64_t frame) {
    return attempts_.empty() || frame >= attempts_.back().horizon ? nullptr : &attempts_.back();
  }

  /// The last step of all if none is SIP.
  static Step& last_sip(Attempt& attempt) {
    const auto found = std::find_if(attempt.steps.rbegin(), attempt.steps.rend(), std::mem_fn(&Step::is_sip));
    return found == attempt.steps.rend() ? attempt.steps.back() : *found;
  }

  Step* open_cs_call(std::uint64_t frame) {
    Attempt* attempt = current(frame);
    if (attempt == nullptr) return nullptr;
    const auto found = std::find_if(attempt->steps.rbegin(), attempt->steps.rend(), [](const Step& step) {
      return step.kind == Kind::cs_call && step.outcome == Outcome::open;
    });
    return found == attempt->steps.rend() ? nullptr : &*found;
  }

  static bool has_connected(const Step& step) {
    return step.kind == Kind::invite && (step.outcome == Outcome::succeeded || step.outcome == Outcome::open);
  }

  bool is_within_reach(const Step& step) const {
    if (attempts_.empty() || attempts_.back().steps.empty()) return false;
    const Step& last = attempts_.back().steps.back();
    if (has_connected(last) || (last.kind == Kind::cs_call && last.outcome == Outcome::succeeded))
      return false;
    const Time timer = last.outcome == Outcome::unanswered ? profile::kTransactionTimeout : Time{};
    return step.start <= last.end + timer + ue_.profile->timers.response;
  }

  bool goes_on(const Step& step) {
    const Attempt* attempt = current(step.frame);
    if (attempt == nullptr) return false;
    if (attempt->steps.empty()) return true;
    const Step& last = attempt->steps.back();
    if (!step.is_sip() && last.is_sip() && step.start - last.start <= kEventDelay) return true;
    if (last.kind == Kind::cs_call && last.outcome == Outcome::succeeded && step.is_sip() && !step.emergency)
      return false;
    if (attempt->trigger != nullptr) return !has_connected(last);
    if (!is_within_reach(step)) return false;
    if (last.is_sip() && last.outcome == Outcome::unanswered) {
      const Time timer =
          std::min<Time>(declared_timer(*attempt, last).value_or(kShortestTimer), kShortestTimer);
      if (step.is_sip() && step.start - last.start < timer * 9 / 10) return false;
    } else if (last.is_sip() && last.end > step.start) {
      return false;
    }
    if (last.kind == Kind::invite && !last.emergency && last.status() / 100 != 3) return false;
    if (step.kind != Kind::invite || step.emergency) return true;
    // An ordinary call goes on with a redirected one only if it is to the same place, or to the new one.
    if (last.kind != Kind::invite || last.status() / 100 != 3) return false;
    const std::string_view target = step.first->sip().request_uri();
    return (target == last.first->sip().request_uri() && step.start - last.end < kReactionTime) ||
           protocol::equivalent(Uri::parse(target), Uri::parse(last.response->sip.contact().uri));
  }

  Attempt& begin(std::uint64_t frame, Time time) {
    if (Attempt* before = current(frame)) {
      before->horizon = frame;
      before->horizon_time = time;
    }
    const bool whole = ue_.seen_from_start(frame) || ue_.before(EventKind::network, frame) != nullptr;
    return attempts_.emplace_back(Attempt{.ue = &ue_,
                                          .frame = frame,
                                          .start = time,
                                          .horizon = ue_.horizon(frame),
                                          .horizon_time = ue_.horizon_time(frame),
                                          .whole = whole});
  }

  Step& append(const Step& step) {
    if (!goes_on(step)) begin(step.frame, step.start);
    return attempts_.back().steps.emplace_back(step);
  }

  const UeHistory& ue_;
  std::vector<Attempt> attempts_;
};

std::vector<Attempt> attempts_of(const UeHistory& ue, const Session& session) {
  Builder builder(ue);
  auto event = ue.events.begin();
  std::vector<std::uint64_t> own(session.transactions.size());
  std::ranges::transform(session.transactions, own.begin(), frame_of);
  std::ranges::sort(own);
  auto request = own.empty() ? ue.sent.end() : std::ranges::lower_bound(ue.sent, own.front(), {}, frame_of);
  for (std::size_t beyond = 0; request != ue.sent.end() && beyond < kLookAhead; ++request) {
    const std::uint64_t frame = frame_of(*request);
    if (frame > own.back()) ++beyond;
    for (; event != ue.events.end() && (*event)->frame < frame; ++event) builder.add(**event);
    if (!builder.add(**request, std::ranges::binary_search(own, frame)) && frame >= own.back()) break;
  }
  for (; event != ue.events.end(); ++event) builder.add(**event);
  return std::move(builder).take();
}

std::vector<Attempt> find_attempts(const Session& session) {
  std::vector<Attempt> attempts;
  for (const UeHistory* ue : session.ues)
    std::ranges::move(attempts_of(*ue, session), std::back_inserter(attempts));
  return attempts;
}

}  // namespace

const std::vector<Attempt>& attempts_in(const Session& session) {
  return session.view<find_attempts>();
}

}  // namespace soscheck::rules::decision
