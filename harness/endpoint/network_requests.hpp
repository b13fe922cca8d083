#pragma once
// The initial requests of the MSC server, the PSAP and the LRF. None has a CSeq, which the caller adds.

#include "endpoint/credentials.hpp"
#include "endpoint/script.hpp"

namespace soscheck::endpoint {

/// An emergency call over I6, or with the E-STN as `target` the transfer of one (TS 24.237 12.6.2).
Draft msc_request(const Sender& sender, const std::string& target, std::string_view cell,
                  bool other_equipment = false);

/// RFC 7090 4.
Draft callback_request(const Sender& sender, const std::string& target);

/// Makes a SUBSCRIBE name `call` as TS 24.229 5.12.3 lays down.
void name_call(Draft& subscribe, const SubscribeStep& step, const SipMessage& call);
Draft lrf_subscription(const Sender& sender, const SubscribeStep& step, const SipMessage& call);

}  // namespace soscheck::endpoint
