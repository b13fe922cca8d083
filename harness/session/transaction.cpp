#include "session/transaction.hpp"

#include <algorithm>

#include "protocol/service_urn.hpp"
#include "session/items.hpp"

namespace soscheck::session {

const Message* Transaction::final_response() const {
  const Message* first = nullptr;
  for (const Message* response : responses) {
    if (response->sip.status() / 100 == 2) return response;
    if (response->sip.status() >= 300 && first == nullptr) first = response;
  }
  return first;
}

int Transaction::final_status() const {
  const Message* response = final_response();
  return response == nullptr ? 0 : response->sip.status();
}

bool Transaction::made_progress() const {
  return std::ranges::any_of(responses, [&](const Message* response) {
    return response->sip.status() > 100 && (cancel == nullptr || response->time < cancel->time);
  });
}

bool Transaction::is_challenged() const {
  const int status = final_status();
  return status == 401 || status == 407 || status == 421 || status == 422 || status == 494;
}

bool Transaction::is_from_ue() const {
  if (from.role != Role::unknown) return from.role == Role::ue;
  return parent == nullptr && count_items(sip(), protocol::Field::via) <= 1;
}

bool Transaction::is_callback() const {
  if (sip().method() != "INVITE" || !sip().is_initial() || protocol::is_sos_urn(sip().request_uri()))
    return false;
  const Transaction& first = origin();
  return first.from.role == Role::psap || (first.sip().headers().has(protocol::Field::priority) &&
                                           first.sip().lists(protocol::Field::priority, "psap-callback"));
}

std::vector<const Transaction*> Transaction::legs() const {
  std::vector<const Transaction*> direct_children;
  std::ranges::copy_if(children, std::back_inserter(direct_children), &Transaction::direct);
  return direct_children;
}

}  // namespace soscheck::session
