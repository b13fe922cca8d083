#pragma once

#include <string>
#include <string_view>

#include "protocol/service_urn.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "rules/rule.hpp"
#include "session/emergency.hpp"

// What the rules of several roles ask of a transaction, and how they word it.
namespace soscheck::rules {

using protocol::Field;
using protocol::SipMessage;
using protocol::Uri;

/// `the E-CSCF at 192.0.2.40:5060`
std::string describe(const Node& node);
/// `INVITE urn:service:sos`, or `404 Not Found`
std::string describe(const SipMessage& message);
/// The header's lines, or `no Route`.
std::string describe(const SipMessage& message, Field field);
std::string describe(trace::Time duration);

/// The first line of this header as evidence, or the whole message if it has none.
Evidence at_header(const Message& message, Field field, const Message* cause = nullptr);
Evidence at_start_line(const Message& message, const Message* cause = nullptr);

/// An INVITE or a MESSAGE outside any dialog.
bool starts_a_call(const Transaction& transaction);

/// The initial requests of a method that reached a role.
std::vector<const Transaction*> requests_to(const Session& session, Role role, std::string_view method);
/// The same for INVITE and MESSAGE.
std::vector<const Transaction*> calls_to(const Session& session, Role role);
/// The later requests of a method with the Call-ID of `initial`, on any hop.
std::vector<const Transaction*> in_dialog(const Session& session, const Transaction& initial,
                                          std::string_view method);

/// Whether the request asks to withhold who or where the caller is (RFC 3323 4.2, RFC 3325 9.3).
bool asks_for_privacy(const SipMessage& request);

/// Whether the topmost Route has `orig`.
bool asks_for_originating_services(const SipMessage& request);

/// The failure response that ended the request, unless it only challenges it or follows its CANCEL.
const Message* refusal_of(const Transaction& transaction);

/// Reports on a request that was to be sent on to a node of role `next`, and was not seen to be. It is a
/// violation if the trace would show that hop, and the node refused the request or sat on it for `patience`.
void report_not_sent_on(const Session& session, const Transaction& incoming, Role next,
                        std::string_view expected, Findings& findings, trace::Time patience = {});

/// The first leg, if it goes to a node of one of the roles in `next`. Otherwise it reports, and returns null.
const Transaction* expect_next_hop(const Session& session, const Transaction& incoming,
                                   std::initializer_list<Role> next, std::string_view expected,
                                   Findings& findings);

/// Passes or fails a node by whether it sent private network traffic on unchanged, and not to an E-CSCF.
void expect_normal_routing(const Session& session, const Transaction& incoming, Role next,
                           Findings& findings);

/// Reports on something that `node` owed to a node of role `peer` after `cause`, and was not seen to send. It
/// is a violation if the trace would show it, and goes on for `patience` and the response time.
void report_overdue(const Session& session, const Node& node, const Message& cause, Role peer,
                    std::string_view expected, Findings& findings, trace::Time patience = {});

/// For something that `node` must not send to `peer` after `cause`: passes it if the trace would have shown
/// that.
void pass_if_quiet(const Session& session, const Node& node, const Message& cause, Role peer,
                   Findings& findings);

/// Reports on a request that was to be answered with `status` by its receiver: a violation if it was sent on
/// or answered otherwise. Returns that response if it came, and leaves it to the caller to pass.
const Message* expect_refusal(const Transaction& incoming, int status, std::string_view expected,
                              Findings& findings);

}  // namespace soscheck::rules
