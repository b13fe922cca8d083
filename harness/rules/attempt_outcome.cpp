#include "rules/attempt_outcome.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/unicode.hpp"
#include "rules/common.hpp"
#include "rules/ending.hpp"
#include "rules/obliged_refusal.hpp"
#include "rules/outcome_words.hpp"
#include "rules/speech.hpp"
#include "rules/unserved.hpp"

namespace soscheck::rules {
namespace {

using Kind = Ending::Kind;
using namespace std::chrono_literals;

/// How long a caller may take to answer a challenge, or a node to pass a 2xx on.
constexpr trace::Time kReactionTime = 4s;
/// How far the traffic after a request is searched for a sign of life from its receiver.
constexpr std::ptrdiff_t kMostLookedAt = 2000;

/// The last message from each host to each other.
session::Index<const Message*> last_messages(const Session& session) {
  session::Index<const Message*> last;
  for (const session::Hop& hop : session.hops)
    last[session::key_of(hop.from.address.ip.hash(), hop.to.address.ip.hash())] = hop.message;
  return last;
}

class SipAttempt {
 public:
  SipAttempt(const Session& session, const trace::Trace& trace, const AttemptedCall& call, std::size_t index)
      : session_(session),
        trace_(trace),
        request_(*call.attempts[index].request),
        before_(index == 0 ? nullptr : call.attempts[index - 1].request),
        start_(call.attempts.front().origin()),
        ending_(ending_of(session, request_)),
        hop_(*ending_.hop) {}

  AttemptOutcome outcome() const {
    if (ending_.kind == Kind::answered) return answered();
    // The E-CSCF goes on with the call whatever the LRF says (TS 24.229 5.11.3).
    if (request_.to.role == Role::lrf) return unknown("the trace shows only its way to the LRF");
    if (ending_.kind == Kind::redirected) {
      return ended(Outcome::redirected,
                   fmt::format("sent elsewhere by {}, and no attempt there is in the trace", response()));
    }
    if (ending_.kind == Kind::refused) return ended(Outcome::refused, "refused by " + response() + cause());
    if (ending_.kind == Kind::challenged) return challenged();
    if (const auto lost = lost_answer()) return *lost;
    if (ending_.kind == Kind::cancelled)
      return ended(Outcome::cancelled, "cancelled by the caller" + after(start_, *ending_.message));
    if (ending_.kind == Kind::unseen) return unknown("its final response is not in the trace");
    if (const trace::Undelivered* error = icmp_error()) {
      return {Outcome::unanswered,
              fmt::format("unanswered: it could not be delivered to {} (ICMP {} from {})", named(hop_.to),
                          excerpt(error->cause), error->reporter.text()),
              hop_.to, error, &hop_};
    }
    return waiting();
  }

 private:
  AttemptOutcome ended(Outcome outcome, std::string text) const {
    return {outcome, std::move(text), hop_.to, ending_.message != nullptr ? ending_.message : hop_.request,
            &hop_};
  }

  AttemptOutcome unknown(std::string_view why) const {
    return ended(Outcome::unknown, fmt::format("unknown: {}", why));
  }

  /// `the E-CSCF 192.0.2.40 with 503 after 2.1 s`
  std::string response() const {
    return fmt::format("{} with {}{}", named(hop_.to), ending_.message->sip.status(),
                       after(start_, *request_.final_response()));
  }

  /// What the trace shows to have led a node to refuse.
  std::string cause() const {
    if (const std::string_view obliged = obliged_refusal(hop_); !obliged.empty())
      return fmt::format(", as {}", obliged);
    if (const std::string server = unserved(hop_); !server.empty()) return ", as " + server;
    const Transaction* leg = hop_.children.empty() ? nullptr : hop_.children.back();
    if (leg == nullptr) return "";
    const Ending beyond = ending_of(session_, *leg);
    if (beyond.kind == Kind::refused)
      return fmt::format(", as {} had refused it with {}", named(beyond.hop->to),
                         beyond.message->sip.status());
    const bool was_silent = leg->final_status() == 0 || leg->final_status() == 487;
    return was_silent ? fmt::format(", as no answer came from {}", named(beyond.hop->to)) : "";
  }

  AttemptOutcome answered() const {
    const std::string_view method = request_.sip().method();
    const std::string whom = named(hop_.to) + after(start_, *request_.final_response());
    if (method == "REGISTER" && session::granted_time(request_.sip(), request_.final_response()->sip) == 0s)
      return ended(Outcome::refused, "refused by " + response() + ", which grants it for 0 s");
    if (method != "INVITE")
      return ended(Outcome::connected, (method == "MESSAGE" ? "accepted by " : "granted by ") + whom);
    const Speech speech = speech_of(session_, trace_, request_);
    if (speech.state == Speech::State::possible)
      return ended(Outcome::connected,
                   "connected to " + whom + (speech.reason.empty() ? "" : ", ") + speech.reason);
    const bool is_unknown = speech.state == Speech::State::unknown;
    return {is_unknown ? Outcome::unknown : Outcome::no_speech,
            fmt::format("{}: answered{}, but {}", is_unknown ? "unknown" : "no speech",
                        after(start_, *request_.final_response()), excerpt(speech.reason, 400)),
            speech.node, speech.evidence};
  }

  bool is_unread() const {
    return trace_.unread_hosts.contains(request_.from.address.ip) ||
           trace_.unread_hosts.contains(request_.to.address.ip);
  }

  /// How long the caller's hop was watched after `message`.
  trace::Time watched_after(const Message& message) const {
    if (message.untimed || is_unread()) return {};
    if (ending_.kind == Kind::cancelled) return ending_.message->time - message.time;
    return session_.visibility->ends_early() ? trace::Time() : session_.visibility->time_after(message);
  }

  trace::Time patience() const {
    return std::min<trace::Time>(kReactionTime, request_.profile->timers.response);
  }

  AttemptOutcome challenged() const {
    const Message& challenge = *request_.final_response();
    // The answer to a challenge with Security-Server goes to other ports, and in ESP (TS 33.203 7.1).
    const bool would_show =
        !challenge.sip.headers().has(Field::security_server) || request_.profile->complete_capture;
    const bool is_repeated = before_ != nullptr && before_->final_status() == request_.final_status() &&
                             before_->to.address.ip == request_.to.address.ip &&
                             !contains(to_lower(challenge.sip.bytes()), "stale=true") && would_show;
    if (is_repeated)
      return ended(Outcome::refused, "refused by " + response() + ", although it was tried again");
    if (would_show && watched_after(challenge) >= patience())
      return ended(Outcome::refused, "refused by " + response() + ", and it was not tried again");
    return unknown(fmt::format("challenged by {}, and what followed is not in the trace", response()));
  }

  /// The last message from the next hop to the caller; null if that direction is not in the trace.
  const Message* last_to_caller() const {
    return session_.view<last_messages>().get(
        session::key_of(request_.to.address.ip.hash(), request_.from.address.ip.hash()));
  }

  bool is_reliable() const {
    return request_.request->transport != protocol::Transport::udp && !request_.request->retyped &&
           !is_unread();
  }

  /// A 2xx that was seen further on, and never came back to the caller.
  std::optional<AttemptOutcome> lost_answer() const {
    const Transaction* leg = answered_leg(hop_);
    if (leg == nullptr || leg->loosely_linked) return std::nullopt;
    const Message& answer = *leg->final_response();
    const Message* last = last_to_caller();
    // A caller that goes on with the dialog has had the 2xx, unless its connection shows that none came.
    const bool is_lost = ending_.kind == Kind::unseen
                             ? is_reliable() && last != nullptr && last > &answer
                             : (last != nullptr || session_.visibility->shows_silence(request_)) &&
                                   watched_after(answer) >= patience();
    if (!is_lost) return std::nullopt;
    return AttemptOutcome{Outcome::unanswered,
                          fmt::format("unanswered: {} answered{}, but its {} did not get past {}",
                                      named(ending_of(session_, *leg).hop->to), after(start_, answer),
                                      answer.sip.status(), named(hop_.to)),
                          hop_.to, &answer, &hop_};
  }

  const trace::Undelivered* icmp_error() const {
    if (!hop_.responses.empty() || (&hop_ != &request_ && ending_.kind == Kind::open)) return nullptr;
    const Message& sent = *hop_.request;
    auto error = std::ranges::lower_bound(trace_.undelivered, sent.frame, {}, &trace::Undelivered::frame);
    for (; error != trace_.undelivered.end() && error->time - sent.time < kReactionTime; ++error) {
      // A packet that was too big is sent again in fragments.
      if (error->destination == sent.destination && error->source == sent.source &&
          sent.sip.bytes().starts_with(error->quoted) && error->cause != "packet too big")
        return &*error;
    }
    return nullptr;
  }

  /// Of a request that is not repeated. What else came from its receiver shows that a response would have,
  /// and the caller would have acknowledged one to an INVITE.
  bool would_show_an_end() const {
    const Message& sent = *request_.request;
    if (sent.cut != trace::Cut::none || !(is_reliable() || sent.sip.method() == "INVITE")) return false;
    const auto later =
        std::ranges::upper_bound(trace_.messages, &sent, {}, [](const Message& m) { return &m; });
    const auto is_from_receiver = [&](const Message& message) {
      return message.source.ip == sent.destination.ip && message.destination.ip == sent.source.ip;
    };
    if (is_reliable() && (sent.sip.method() == "INVITE" || last_to_caller() != nullptr)) return true;
    return !sent.unaddressed && sent.source.ip != sent.destination.ip &&
           std::any_of(later, later + std::min(kMostLookedAt, trace_.messages.end() - later),
                       is_from_receiver);
  }

  AttemptOutcome waiting() const {
    const Message& sent = *request_.request;
    const Transaction& silent = request_.responses.empty() && hop_.retransmissions == 0 ? request_ : hop_;
    const std::size_t repeats = silent.responses.empty() ? repeats_of(session_, silent) : 0;
    if (repeats != 0 && ending_.kind == Kind::ignored && !is_unread()) {
      return ended(Outcome::unanswered, fmt::format("unanswered: sent {} times to {}, and nothing came back",
                                                    repeats + 1, named(hop_.to)));
    }
    const trace::Time waited =
        ending_.message != nullptr ? ending_.message->time - sent.time : watched_after(sent);
    const bool is_ignored = waited >= request_.profile->timers.response && would_show_an_end();
    if ((ending_.kind == Kind::open && !is_ignored) || (ending_.message == nullptr && is_unread()))
      return unknown(why_open());
    const std::string state = request_.made_progress() ? "left ringing at" : "left without an answer by";
    if (ending_.message != nullptr) {
      return ended(Outcome::unanswered, fmt::format("unanswered: {} {}, and given up{}", state,
                                                    named(hop_.to), after(start_, *ending_.message)));
    }
    return ended(Outcome::unanswered, fmt::format("unanswered: {} {} for more than {}", state, named(hop_.to),
                                                  rounded(request_.profile->timers.response)));
  }

  std::string why_open() const {
    if (request_.final_status() != 0) return "it ended with 487, and its CANCEL is not in the trace";
    if (is_unread()) return "no final response is in what could be read";
    if (request_.request->untimed) return "the log has no final response, and no times";
    const trace::Time waited = session_.visibility->waited(request_);
    if (waited >= request_.profile->timers.response && !session_.visibility->ends_early())
      return "no response is in the trace, which may hold one direction only";
    return fmt::format("the trace ends {} after it was sent, with no final response", rounded(waited));
  }

  const Session& session_;
  const trace::Trace& trace_;
  const Transaction& request_;
  const Transaction* before_;
  const trace::Origin& start_;
  Ending ending_;
  const Transaction& hop_;
};

}  // namespace

AttemptOutcome outcome_of(const Session& session, const trace::Trace& trace, const AttemptedCall& call,
                          std::size_t index) {
  const CallAttempt& attempt = call.attempts[index];
  if (attempt.request != nullptr) return SipAttempt(session, trace, call, index).outcome();
  const trace::Origin& start = call.attempts.front().origin();
  if (attempt.is_answered())
    return {
        Outcome::connected, "connected in the CS domain" + after(start, *attempt.setup), {}, attempt.setup};
  if (attempt.release != nullptr && attempt.release->access.flag("failed") == true)
    return {
        Outcome::refused, "refused in the CS domain" + after(start, *attempt.release), {}, attempt.release};
  return {Outcome::unknown,
          "unknown: it asked for a CS call, whose set-up is not in the trace",
          {},
          attempt.setup};
}

}  // namespace soscheck::rules
