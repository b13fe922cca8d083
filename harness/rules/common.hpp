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

/// Whether the request asks to withhold who or where the caller is (RFC 3323 4.2, RFC 3325 9.3).
bool asks_for_privacy(const SipMessage& request);

/// The failure response that ended the request, unless it only challenges it or follows its CANCEL.
const Message* refusal_of(const Transaction& transaction);

/// Reports on a request that was to be sent on to a node of role `next`, and was not seen to be. It is a
/// violation if the trace would show that hop, and the node refused the request or sat on it for `patience`.
void report_not_sent_on(const Session& session, const Transaction& incoming, Role next,
                        std::string_view expected, Findings& findings, trace::Time patience = {});

/// Reports on a request that was to be refused with `status`: a violation if it was sent on or answered
/// otherwise. Returns that response if it came, and leaves it to the caller to pass.
const Message* expect_refusal(const Transaction& incoming, int status, std::string_view expected,
                              Findings& findings);

}  // namespace soscheck::rules
