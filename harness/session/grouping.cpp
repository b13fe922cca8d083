#include "session/grouping.hpp"

#include <algorithm>

#include "session/emergency.hpp"
#include "session/index.hpp"
#include "session/second_attempt.hpp"

namespace soscheck::session {
namespace {

bool is_emergency_call(const Transaction& request) {
  return request.sip().method() == "INVITE" && request.sip().is_initial() &&
         is_emergency_target(request.sip().request_uri(), *request.profile);
}

bool lacks_call_id(const Message& message) {
  return message.cut != trace::Cut::none && message.sip.call_id().empty();
}

}  // namespace

Groups::Groups(const std::vector<Message>& messages) : first_(messages.data()) {
  Index<std::uint32_t> numbers;  // from 1
  calls_.reserve(messages.size());
  leaders_.reserve(8);
  for (const Message& message : messages) {
    const std::string_view call_id = message.sip.call_id();
    const std::string_view name = call_id.empty() ? message.sip.branch() : call_id;
    std::uint32_t& number = numbers[key_of(name)];
    // Messages that were cut before either have nothing in common.
    if (number == 0 || (name.empty() && message.cut != trace::Cut::none)) {
      leaders_.push_back(static_cast<std::uint32_t>(leaders_.size()));
      number = leaders_.back() + 1;
    }
    calls_.push_back(number - 1);
  }
  if (std::ranges::none_of(messages, lacks_call_id)) return;
  // The responses and the next hops repeat the branch of a request that was cut before its Call-ID.
  Index<const Message*> cut;
  for (const Message& message : messages) {
    if (lacks_call_id(message) && !message.sip.branch().empty()) cut[key_of(message.sip.branch())] = &message;
  }
  for (const Message& message : messages) {
    for (const std::string_view via : message.sip.headers().values(protocol::Field::via)) {
      const Message* start = cut.get(key_of(protocol::Via::parse(via).branch()));
      if (start == nullptr) continue;
      const std::size_t leader = group_of(message);
      leaders_[group_of(*start)] = static_cast<std::uint32_t>(leader);
    }
  }
}

std::size_t Groups::group_of(const Message& message) {
  std::size_t call = call_of(message);
  while (leaders_[call] != call) call = leaders_[call] = leaders_[leaders_[call]];
  return call;
}

void Groups::join(const Transaction& earlier, const Transaction& later) {
  const std::size_t leader = group_of(*earlier.request);
  leaders_[group_of(*later.request)] = static_cast<std::uint32_t>(leader);
}

void Groups::join_related(const std::deque<Transaction>& transactions,
                          const std::deque<Registration>& registrations) {
  SecondAttempts second_attempts;
  for (const Transaction& transaction : transactions) {
    second_attempts.add(transaction);
    for (const Transaction* related : {transaction.parent, transaction.subject, transaction.same_user}) {
      if (related != nullptr) join(*related, transaction);
    }
    const Registration* registration = transaction.registration;
    if (registration != nullptr &&
        (registration->emergency || mentions_sos(registration->transaction->sip())))
      join(*registration->transaction, transaction);
  }
  for (const SecondAttempt& pair : second_attempts.all()) {
    if (!second_attempts.is_routine(pair)) join(*pair.failed, *pair.next);
  }
  for (const Registration& registration : registrations) {
    if (registration.subscription != nullptr) join(*registration.transaction, *registration.subscription);
  }
}

void Groups::join_attempts(const UeHistory& ue) {
  if (ue.events.empty()) return join_retries(ue);
  const Transaction* first = nullptr;
  for (const auto* list : {&ue.sent, &ue.received}) {
    for (const Transaction* transaction : *list) {
      if (first == nullptr) first = transaction;
      join(*first, *transaction);
    }
  }
}

/// A call that got 380, or an emergency registration that failed, goes on with what the UE tries next.
void Groups::join_retries(const UeHistory& ue) {
  const Transaction* failed = nullptr;
  for (const Transaction* request : ue.sent) {
    if (!request->sip().is_initial()) continue;
    const bool registers = ue.is_emergency_register(*request);
    if (failed != nullptr && request->request->time - failed->request->time > kLongestPause) failed = nullptr;
    if (failed != nullptr) {
      const bool calls = is_emergency_call(*request) || (request->sip().method() == "INVITE" &&
                                                         request->sip().to().uri == failed->sip().to().uri);
      if (registers || calls) join(*failed, *request);
      if (calls) failed = nullptr;
    }
    const int status = request->final_status();
    // A challenge that is the last word is a failure too.
    if (registers ? status != 200 : status == 380) failed = request;
    if (registers && status == 200 && failed != nullptr && failed->sip().method() == "REGISTER")
      failed = nullptr;
  }
}

}  // namespace soscheck::session
