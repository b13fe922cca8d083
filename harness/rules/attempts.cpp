#include "rules/attempts.hpp"

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "rules/common.hpp"
#include "session/second_attempt.hpp"
#include "session/ue_history.hpp"

namespace soscheck::rules {
namespace {

using Kind = CallOutcome::Kind;
using session::EventKind;
using session::Index;
using session::UeHistory;

/// Whether its caller or the network knew it for an emergency call.
bool is_emergency_call(const Transaction& call) {
  const profile::Profile& profile = *call.profile;
  if (session::is_emergency_attempt(call) || session::is_emergency_target(call.sip().to().uri, profile) ||
      session::emergency_marking(call) != nullptr)
    return true;
  if (call.final_status() == 380 && call.final_response()->sip.body().find(protocol::kImsType) != nullptr)
    return true;
  const std::string number = Uri::parse(call.sip().request_uri()).number();
  return profile.as_service_of(number) ||
         std::ranges::any_of(profile.network.visited, [&](const protocol::NumberLists& lists) {
           return lists.service_of(number).has_value();
         });
}

/// Nothing for what is no attempt to get help: an ordinary registration, its removal, or an access transfer.
std::optional<Kind> kind_of(const Transaction& request) {
  const SipMessage& sip = request.sip();
  if (sip.method() == "REGISTER") {
    return session::mentions_sos(sip) && sip.expires() != 0U ? std::optional(Kind::registration)
                                                             : std::nullopt;
  }
  if (sip.method() == "MESSAGE") return Kind::message;
  if (request.is_callback() && !session::is_emergency_attempt(request)) return Kind::callback;
  return request.subject == nullptr ? std::optional(Kind::call) : std::nullopt;
}

class Builder {
 public:
  explicit Builder(const Session& session) : session_(session) {
    for (const UeHistory* ue : session.ues) {
      if (!ue->events.empty()) users_.push_back({ue});
    }
  }

  std::vector<AttemptedCall> build() && {
    for (const Transaction* transaction : session_.transactions) {
      if (!session::is_attempt(*transaction) && !begins_with_to_tag(*transaction)) continue;
      add_events_before(transaction->request->frame);
      add(*transaction);
    }
    add_events_before(UINT64_MAX);
    for (const auto& [failed, pair] : redials_) {
      if (!second_attempts_.is_routine(pair)) calls_[failed - 1].redial = pair.next;
    }
    return std::move(calls_);
  }

 private:
  /// A UE whose access events show where one call ends and the next begins. Calls count from 1.
  struct User {
    const UeHistory* ue = nullptr;
    std::size_t events_read = 0;
    const trace::Event* dial = nullptr;
    std::size_t call = 0;  ///< Since `dial`.
  };

  static session::Key key_of(const Transaction& request) {
    return session::key_of(request.sip().call_id(), request.sip().method());
  }

  /// Some test tools put a To tag into their first INVITE. No dialog has a service URN for its target.
  bool begins_with_to_tag(const Transaction& request) const {
    const SipMessage& sip = request.sip();
    return request.parent == nullptr && sip.method() == "INVITE" && protocol::is_sos_urn(sip.request_uri()) &&
           by_call_id_.get(key_of(request)) == 0;
  }

  User* user_of(const Transaction& request) {
    const auto found = std::ranges::find_if(users_, [&](const User& user) {
      return std::ranges::binary_search(user.ue->sent, request.request, {}, &Transaction::request);
    });
    return found == users_.end() ? nullptr : &*found;
  }

  /// The call that a UE is still trying to get through; 0 if there is none.
  std::size_t open_call(const User& user, const trace::Origin& now) const {
    if (user.call == 0) return 0;
    const CallAttempt& last = calls_[user.call - 1].attempts.back();
    const bool is_recent = user.dial != nullptr || now.time - last.origin().time <= session::kLongestPause;
    return is_recent && !last.is_answered() ? user.call : 0;
  }

  /// With its Call-ID, it is a new try or another branch, unless it starts afresh after an answer.
  std::size_t call_with_id(const Transaction& request) const {
    const std::size_t number = request.sip().call_id().empty() ? 0 : by_call_id_.get(key_of(request));
    const Transaction* last = number == 0 ? nullptr : calls_[number - 1].attempts.back().request;
    if (last == nullptr || last->final_status() / 100 != 2 || last->final_response() > request.request)
      return number;
    const bool is_copy = last->sip().cseq().number() == request.sip().cseq().number() &&
                         last->sip().from().tag() == request.sip().from().tag();
    return is_copy ? number : 0;
  }

  std::size_t begin_call(Kind kind, const Node& caller) {
    calls_.push_back({.kind = kind, .caller = caller});
    return calls_.size();
  }

  void add(const Transaction& request) {
    const std::size_t known_pairs = second_attempts_.all().size();
    second_attempts_.add(request);
    const std::optional<Kind> kind = kind_of(request);
    if (!kind) return;
    User* user = *kind == Kind::call ? user_of(request) : nullptr;
    std::size_t number = call_with_id(request);
    if (number == 0 && user != nullptr) number = open_call(*user, *request.request);
    for (const session::SecondAttempt& pair : std::span(second_attempts_.all()).subspan(known_pairs)) {
      const std::size_t failed = by_call_id_.get(key_of(*pair.failed));
      if (failed == 0 || calls_[failed - 1].kind != *kind) continue;
      const bool was_dialled =
          user != nullptr && user->dial != nullptr && user->dial->frame > pair.failed->request->frame;
      if (number == 0 && !pair.is_redial && !was_dialled) number = failed;
      if (number != failed && request.final_status() / 100 == 2) redials_.emplace_back(failed, pair);
    }
    if (number == 0) number = begin_call(*kind, request.from);
    by_call_id_[key_of(request)] = number;
    if (user != nullptr) user->call = number;
    AttemptedCall& call = calls_[number - 1];
    call.attempts.push_back({&request});
    if (call.is_emergency || *kind == Kind::callback) return;
    call.is_emergency = *kind == Kind::registration || is_emergency_call(request);
    call.guess = call.is_emergency ? std::nullopt : call.guess ? call.guess : session::guess_about(request);
  }

  void add(const trace::Event& event, User& user) {
    const protocol::AccessEvent& access = event.access;
    if (access.kind == EventKind::dial || access.kind == EventKind::ecall ||
        access.kind == EventKind::power) {
      user.dial = access.kind == EventKind::power ? nullptr : &event;
      user.call = 0;
      return;
    }
    CallAttempt* last = user.call == 0 ? nullptr : &calls_[user.call - 1].attempts.back();
    const bool is_in_cs = last != nullptr && last->setup != nullptr && last->release == nullptr;
    if (access.kind == EventKind::cs_end && is_in_cs) last->release = &event;
    const bool emergency = access.flag("emergency") == true;
    if (access.kind != EventKind::cs_call && (access.kind != EventKind::cs_request || !emergency)) return;
    if (is_in_cs && last->setup->access.kind == EventKind::cs_request) {
      last->setup = &event;
      return;
    }
    user.call = open_call(user, event);
    if (user.call == 0) user.call = begin_call(Kind::call, user.ue->node);
    AttemptedCall& call = calls_[user.call - 1];
    call.attempts.push_back({.setup = &event});
    call.is_emergency = call.is_emergency || emergency ||
                        session::is_emergency_number(access.text("number"), *session_.profile);
    if (call.is_emergency) call.guess.reset();
  }

  void add_events_before(std::uint64_t frame) {
    for (User& user : users_) {
      const std::vector<const trace::Event*>& events = user.ue->events;
      for (; user.events_read < events.size() && events[user.events_read]->frame < frame; ++user.events_read)
        add(*events[user.events_read], user);
    }
  }

  const Session& session_;
  std::vector<User> users_;
  std::vector<AttemptedCall> calls_;
  Index<std::size_t> by_call_id_;
  session::SecondAttempts second_attempts_;
  std::vector<std::pair<std::size_t, session::SecondAttempt>> redials_;  ///< With the call that had failed.
};

std::vector<AttemptedCall> build_calls(const Session& session) {
  return Builder(session).build();
}

}  // namespace

const trace::Origin& CallAttempt::origin() const {
  return request != nullptr ? static_cast<const trace::Origin&>(*request->request) : *setup;
}

/// The events of the CS domain tell only of a failure, so a set-up without one counts as answered.
bool CallAttempt::is_answered() const {
  if (request != nullptr) return request->final_status() / 100 == 2;
  return setup->access.kind == EventKind::cs_call &&
         (release == nullptr || release->access.flag("failed") != true);
}

bool AttemptedCall::was_answered_in_the_end() const {
  return redial != nullptr || std::ranges::any_of(attempts, &CallAttempt::is_answered);
}

const std::vector<AttemptedCall>& attempted_calls(const Session& session) {
  return session.view<build_calls>();
}

}  // namespace soscheck::rules
