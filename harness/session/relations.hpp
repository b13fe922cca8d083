#pragma once

#include <deque>

#include "session/transaction.hpp"

namespace soscheck::session {

/// Finds the requests that start a dialog of their own but are about an emergency call or registration: a
/// subscription to the call, its transfer, a PSAP's callback, and the user's other dealings with the S-CSCF.
void relate(std::deque<Transaction>& transactions);

/// TAC and SNR of an IMEI URN or of an IMEI(SV) in digits. Any other instance id, in lower case.
std::string equipment_key(std::string_view instance);

/// The identity in a REGISTER's To, and those that its 200 associates with it, as identity_key() gives them.
std::vector<std::string> registered_identities(const Transaction& registration);

}  // namespace soscheck::session
