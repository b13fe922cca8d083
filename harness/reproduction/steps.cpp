#include "reproduction/steps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "protocol/message_template.hpp"
#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "reproduction/live_text.hpp"
#include "session/emergency.hpp"

namespace soscheck::reproduction {
namespace {

using endpoint::ReplayStep;
using protocol::SipMessage;
using session::Message;
using std::chrono::milliseconds;
using Kind = ReplayStep::Kind;

constexpr std::string_view kRegistration =
    "REGISTER sip:[domain] SIP/2.0\nVia: SIP/2.0/[transport] [address];branch=[branch];rport\nMax-Forwards: "
    "70\n"
    "From: <sip:[user]@[domain]>;tag=[token]-r\nTo: <sip:[user]@[domain]>\nCall-ID: [token]-r\nCSeq: 1 "
    "REGISTER\n"
    "Contact: "
    "<sip:[user]@[address][transport-parameter]{}>;+sip.instance=\"<urn:gsma:imei:[imei]>\"\nExpires: 600\n"
    "Supported: path\n{}Authorization: Digest username=\"[impi]\", realm=\"[domain]\", nonce=\"\", "
    "uri=\"sip:[domain]\", response=\"\"\nContent-Length: 0\n\n";

bool asks_for_credentials(const Transaction& hop) {
  return hop.final_status() == 401 || hop.final_status() == 407;
}

class StepWriter {
 public:
  StepWriter(const Cast& cast, const session::Session& session, std::span<const Transaction* const> hops,
             milliseconds longest_pause, Reproduction& reproduction)
      : cast_(cast),
        session_(session),
        hops_(hops),
        longest_pause_(longest_pause),
        out_(reproduction),
        text_(cast, hops) {
    for (const Transaction* hop : hops) {
      messages_.push_back(hop->request);
      messages_.insert(messages_.end(), hop->responses.begin(), hop->responses.end());
      const Role neighbour = cast.neighbour_of(*hop);
      if ((neighbour == Role::as || neighbour == Role::eatf) && !cast.is_sent(*hop))
        handing_back_.insert(neighbour);
    }
    std::ranges::sort(messages_);
  }

  void write(std::span<const Transaction* const> visitors) {
    for (const Role role : handing_back_)
      out_.notes.push_back(
          fmt::format("the {} hands calls back, so it is played by its usual stand-in", title(role)));
    for (const Transaction* hop : hops_) {
      while (!visitors.empty() && visitors[0]->request < hop->request) {
        add_visitor(*visitors[0]);
        visitors = visitors.subspan(1);
      }
      if (handing_back_.contains(cast_.neighbour_of(*hop)) || retries_.contains(hop)) continue;
      cast_.is_sent(*hop) ? add_send(*hop) : add_receive(*hop);
    }
    for (const Written& written : written_) {
      if (step_of(written).kind == Kind::receive) add_responses(written);
    }
    if (text_.has_dropped_ipsec())
      out_.notes.emplace_back("IPsec is not replayed, so the headers of sec-agree are left out");
  }

 private:
  struct Written {
    const Transaction* first = nullptr;
    const Transaction* last = nullptr;  ///< After any challenges.
    std::size_t index = 0;
  };

  ReplayStep& step_of(const Written& written) { return out_.replay[written.index]; }

  milliseconds pause_between(const Message& earlier, const Message& later) const {
    if (earlier.untimed || later.untimed) return {};
    return std::clamp(std::chrono::duration_cast<milliseconds>(later.time - earlier.time), milliseconds(),
                      longest_pause_);
  }

  /// A challenge and its answer are made anew.
  const Transaction* last_attempt(const Transaction* hop) {
    for (const Transaction* later : hops_) {
      if (later->request > hop->request && asks_for_credentials(*hop) && later->to == hop->to &&
          later->sip().call_id() == hop->sip().call_id() && later->sip().method() == hop->sip().method())
        hop = *retries_.insert(later).first;
    }
    return hop;
  }

  /// The step that began the dialog of a request, in which its neighbour has the same part.
  unsigned dialog_of(const Transaction& hop) {
    const SipMessage& sip = hop.sip();
    const std::string_view own_tag = cast_.is_sent(hop) ? sip.from().tag() : sip.to().tag();
    unsigned id = 0;
    for (const Written& written : written_) {
      const SipMessage& first = written.first->sip();
      if (first.is_initial() && first.call_id() == sip.call_id() &&
          (first.from().tag() == own_tag) == cast_.is_sent(*written.first))
        id = step_of(written).id;
    }
    return id;
  }

  ReplayStep& add(ReplayStep step, const Transaction& first, const Transaction& last) {
    step.id = static_cast<unsigned>(out_.replay.size() + 1);
    // A proxy that did not stay in the dialog stands for what is behind it.
    step.role = step.dialog != 0 ? out_.replay[step.dialog - 1].role : cast_.neighbour_of(first);
    step.method = first.sip().method();
    step.challenged = &first != &last;
    written_.push_back({&first, &last, out_.replay.size()});
    return out_.replay.emplace_back(std::move(step));
  }

  void set_timing(ReplayStep& step, const Transaction& hop) {
    for (const Written& written : written_) {
      const ReplayStep& earlier = step_of(written);
      const Message* outcome = written.last->final_response();
      const bool has_rung = std::ranges::any_of(
          written.last->responses, [&](const Message* response) { return response < hop.request; });
      if (earlier.kind == Kind::send && earlier.method != "ACK" &&
          (outcome == nullptr ? has_rung : outcome > hop.request))
        step.during.push_back(earlier.id);
      if (earlier.kind == Kind::receive && earlier.role == cast_.neighbour_of(hop)) step.after = earlier.id;
      if (earlier.kind == Kind::send && earlier.role == cast_.neighbour_of(hop)) step.after = 0;
    }
    const auto at = std::ranges::lower_bound(messages_, hop.request);
    if (at != messages_.begin()) step.pause = pause_between(*at[-1], *hop.request);
    step.shortened = step.pause == longest_pause_;
  }

  void place_ue(ReplayStep& step, const Transaction& hop) {
    // A connection may come from any port, and a protected port is another of the same binding.
    const bool is_emergency = session::mentions_sos(hop.sip());
    const bool registers = hop.sip().method() == "REGISTER";
    const auto same = std::ranges::find_if(bindings_.rbegin(), bindings_.rend(), [&](const Binding& binding) {
      if (hop.registration != nullptr)
        return binding.call_id == hop.registration->transaction->sip().call_id();
      return binding.address == hop.from.address || (registers && binding.call_id == hop.sip().call_id());
    });
    step.binding = static_cast<unsigned>(bindings_.rend() - same);
    if (same == bindings_.rend()) {
      const bool is_unregistered_call = !registers && protocol::is_sos_urn(hop.sip().request_uri());
      const bool emergency_bearer = hop.profile->ue.emergency_addresses.empty()
                                        ? is_emergency || is_unregistered_call
                                        : session::is_on_emergency_bearer(hop);
      bindings_.push_back({hop.from.address, hop.sip().call_id(), emergency_bearer});
      step.binding = static_cast<unsigned>(bindings_.size());
      if (!registers) register_first(hop);
    }
    if (registers) bindings_[step.binding - 1].call_id = hop.sip().call_id();
    step.emergency_bearer = bindings_[step.binding - 1].emergency_bearer;
  }

  static std::optional<protocol::Transport> transport_of(const Transaction& hop) {
    return hop.request->transport == protocol::Transport::udp ? std::nullopt
                                                              : std::optional(protocol::Transport::tcp);
  }

  void register_first(const Transaction& call) {
    if (cast_.role() != Role::p_cscf || cast_.users.empty() || call.profile->complete_capture ||
        contains(to_lower(call.sip().from().uri), "anonymous"))
      return;
    const bool emergency = protocol::is_sos_urn(call.sip().request_uri());
    out_.notes.push_back(
        fmt::format("the caller's registration is not in the capture, so a plain {} one is made up",
                    emergency ? "emergency" : "normal"));
    const std::string_view access =
        cast_.own_plmn.empty()
            ? ""
            : "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=[plmn]11111111111\n";
    out_.replay.push_back({.id = static_cast<unsigned>(out_.replay.size() + 1),
                           .method = "REGISTER",
                           .text = fmt::format(kRegistration, emergency ? ";sos" : "", access),
                           .binding = static_cast<unsigned>(bindings_.size()),
                           .emergency_bearer = bindings_.back().emergency_bearer,
                           .transport = transport_of(call),
                           .got = 200,
                           .challenged = true});
  }

  /// Only where it is matters, so its registration is a plain one.
  void add_visitor(const Transaction& registration) {
    const std::string_view access =
        registration.sip().headers().value(protocol::Field::p_access_network_info);
    bindings_.emplace_back();
    const auto id = static_cast<unsigned>(out_.replay.size() + 1);
    const std::string text =
        fmt::format(kRegistration, "", "P-Access-Network-Info: " + protocol::to_template(access) + "\n");
    out_.replay.push_back({.id = id,
                           .method = "REGISTER",
                           .text = replace_all(text, "[token]-r", fmt::format("[token]-r{}", id)),
                           .user = ++users_,
                           .binding = static_cast<unsigned>(bindings_.size()),
                           .got = 200,
                           .challenged = true});
  }

  void add_send(const Transaction& hop) {
    const SipMessage& sip = hop.sip();
    ReplayStep step;
    if (sip.method() == "CANCEL") {
      const auto invite =
          std::ranges::find(written_, hop.request, [](const Written& w) { return w.last->cancel; });
      if (invite == written_.end()) return;
      step = {.kind = Kind::cancel, .dialog = step_of(*invite).id};
      set_timing(step, hop);
      std::erase(step.during, step.dialog);
      return void(add(step, hop, hop));
    }
    const auto is_refusal = [&](const Transaction* other) {
      return other->sip().method() == "INVITE" && other->final_status() >= 300 && other->to == hop.to &&
             other->sip().call_id() == sip.call_id() && other->sip().cseq().number() == sip.cseq().number();
    };
    if (sip.method() == "ACK" && std::ranges::any_of(hops_, is_refusal)) return;
    step.dialog = sip.is_initial() ? 0 : dialog_of(hop);
    if (!sip.is_initial() && step.dialog == 0) return;
    if (sip.is_initial() && cast_.neighbour_of(hop) == Role::ue) place_ue(step, hop);
    step.transport = transport_of(hop);
    const Transaction& last = *last_attempt(&hop);
    step.got = last.final_status();
    step.text = text_.request(hop, step.dialog != 0);
    set_timing(step, hop);
    add(step, hop, last);
  }

  /// As against an answer that came after the capture ended, or by a way that it lacks.
  bool is_silent(const Transaction& hop) const {
    const bool is_given_up =
        hop.parent != nullptr && (hop.parent->children.back() != &hop || hop.parent->final_status() != 0);
    return hop.cancel != nullptr || is_given_up || hop.retransmissions != 0 ||
           (session_.visibility->shows_silence(hop) &&
            session_.visibility->waited(hop) >= hop.profile->timers.quiet);
  }

  void add_receive(const Transaction& hop) {
    const SipMessage& sip = hop.sip();
    if (sip.method() == "ACK" || sip.method() == "CANCEL") return;
    const unsigned dialog = sip.is_initial() ? 0 : dialog_of(hop);
    const Transaction& last = sip.method() == "REGISTER" ? *last_attempt(&hop) : hop;
    if ((!sip.is_initial() && dialog == 0) || (last.final_status() == 0 && !is_silent(last))) return;
    if (!asks_for_credentials(last) || sip.method() != "REGISTER")
      add({.kind = Kind::receive, .dialog = dialog}, hop, last);
  }

  void add_responses(const Written& written) {
    ReplayStep& step = step_of(written);
    const Transaction& hop = *written.last;
    const Message* previous = hop.request;
    for (const Message* response : hop.responses) {
      if (response->sip.status() == 487 && hop.cancel != nullptr) break;
      unsigned after = 0;
      for (const Written& other : written_) {
        const Message* request = other.first->request;
        if (step_of(other).kind != Kind::receive || step_of(other).dialog != step.id || request < previous ||
            request > response)
          continue;
        after = step_of(other).id;
        previous = request;
      }
      step.responses.push_back(
          {text_.response(hop, response->sip), pause_between(*previous, *response), after});
      previous = response;
    }
  }

  struct Binding {
    protocol::Address address;
    std::string_view call_id;
    bool emergency_bearer = false;
  };

  const Cast& cast_;
  const session::Session& session_;
  std::span<const Transaction* const> hops_;
  milliseconds longest_pause_;
  Reproduction& out_;
  LiveText text_;
  std::vector<const Message*> messages_;
  std::set<Role> handing_back_;
  std::set<const Transaction*> retries_;
  std::vector<Written> written_;
  std::vector<Binding> bindings_;
  unsigned users_ = 1;
};

}  // namespace

void add_steps(const Cast& cast, const session::Session& session, std::span<const Transaction* const> hops,
               std::span<const Transaction* const> visitors, milliseconds longest_pause,
               Reproduction& reproduction) {
  StepWriter(cast, session, hops, longest_pause, reproduction).write(visitors);
}

}  // namespace soscheck::reproduction
