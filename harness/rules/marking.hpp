#pragma once
// What several roles have to put into a request, or keep in it.

#include "rules/common.hpp"

namespace soscheck::rules {

/// Whether a value of Resource-Priority is one of `esnet.0` to `esnet.4` (RFC 7135 3.2).
bool is_esnet_level(std::string_view value);

/// Passes or fails `node` by whether `sent` has one Resource-Priority in the namespace `esnet`, with one of
/// its levels.
void expect_esnet(const Node& node, const Message& sent, Findings& findings);

/// The same for `verstat`, Attestation-Info and Origination-Id (TS 24.229 7.2.18, 7.2.19, 7.2A.20).
void expect_attestation(const Node& node, const Message& sent, Findings& findings);

/// What P-Charging-Vector lacks, or has too much, for a request that carries its sender's IOI; empty if
/// nothing.
std::string fault_in_request_vector(const SipMessage& request);
/// The same for the response to such a request, which repeats its values and adds `term-ioi`.
std::string fault_in_response_vector(const SipMessage& request, const SipMessage& response);

/// Whether two numbers are one, in its international and its national form.
bool is_same_number(std::string_view a, std::string_view b);

/// The numbers in P-Asserted-Identity.
std::vector<std::string> asserted_numbers(const SipMessage& sip);

}  // namespace soscheck::rules
