#include "rules/relay/passage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "protocol/isup.hpp"
#include "rules/common.hpp"
#include "session/items.hpp"
#include "session/resemblance.hpp"

namespace soscheck::rules::relay {
namespace {

/// How many of a transaction's responses, and of its legs, are looked through for a counterpart.
constexpr std::size_t kMostCompared = 32;

template <class Item>
std::span<const Item> first_few(const std::vector<Item>& items) {
  return std::span(items).first(std::min(items.size(), kMostCompared));
}

/// A proxy keeps the To tag. A response with another is the node's own, or is from another fork.
bool may_be_one_response(const SipMessage& in, const SipMessage& out, bool b2bua) {
  if (in.status() != out.status()) return false;
  if (b2bua) return true;
  return (in.to().parameters == out.to().parameters || iequals(in.to().tag(), out.to().tag())) &&
         in.headers().value(Field::rseq) == out.headers().value(Field::rseq);
}

/// Of several alike, the one with the same body, or else the last that came before.
void add_response(const Session& session, const Transaction& upstream, const Message& out,
                  std::vector<Passage>& all) {
  Passage best;
  int best_rank = 0;
  for (const Transaction* leg : first_few(upstream.children)) {
    for (const Message* in : first_few(leg->responses)) {
      if (in->sip.status() != out.sip.status()) continue;
      const bool b2bua = is_from_b2bua(*leg);
      if (!may_be_one_response(in->sip, out.sip, b2bua)) continue;
      const bool before = in < &out || in->input != out.input || in->retyped;
      // A B2BUA may ring, or even answer, before its callee does.
      if (b2bua && !before) continue;
      const int rank = 1 + (before ? 1 : 0) + (in->sip.content() == out.sip.content() ? 2 : 0);
      if (rank < best_rank) continue;
      best = {&session, in, &out, leg, b2bua};
      best_rank = rank;
    }
  }
  if (best_rank != 0) all.push_back(best);
}

/// A user agent passes nothing on. An MGCF translates or drops what it got (TS 23.167 6.2.10, 7.3).
bool ends_the_way(const Transaction& downstream) {
  const Role role = downstream.from.role;
  return role == Role::mgcf || role == Role::ue || role == Role::psap ||
         (role == Role::unknown && downstream.sip().body().find(protocol::kIsupType) != nullptr &&
          downstream.parent->sip().body().find(protocol::kIsupType) == nullptr);
}

Passages find_passages(const Session& session) {
  Passages found;
  found.all.reserve(session.hops.size());
  for (const Transaction* upstream : session.transactions) {
    bool relays = false;
    for (const Transaction* leg : upstream->children) {
      // Each node makes its own CANCEL (RFC 3261 16.10).
      if (leg->sip().method() == "CANCEL" || ends_the_way(*leg)) continue;
      relays = true;
      found.all.push_back({&session, upstream->request, leg->request, leg, is_from_b2bua(*leg)});
      if (!leg->sip().is_initial()) continue;
      found.crossings.push_back({upstream->sip().call_id(), leg});
      if (leg->sip().call_id() != upstream->sip().call_id())
        found.crossings.push_back({leg->sip().call_id(), leg});
    }
    if (!relays || upstream->to.role == Role::mgcf) continue;
    for (const Message* response : upstream->responses) {
      if (response->sip.status() > 100) add_response(session, *upstream, *response, found.all);
    }
  }
  if (!std::ranges::is_sorted(found.crossings, {}, &Crossing::call_id))
    std::ranges::stable_sort(found.crossings, {}, &Crossing::call_id);
  return found;
}

}  // namespace

bool Passage::starts_a_call() const {
  return is_request() && rules::starts_a_call(upstream());
}

std::span<const Crossing> Passages::crossings_of(std::string_view call_id) const {
  const auto range = std::ranges::equal_range(crossings, call_id, {}, &Crossing::call_id);
  return {range.begin(), std::min(range.size(), kMostCompared)};
}

const Passages& passages_of(const Session& session) {
  return session.view<find_passages>();
}

bool is_from_b2bua(const Transaction& downstream) {
  std::size_t vias = 0;
  return !session::any_item(downstream.sip(), Field::via, [&](std::string_view) { return ++vias == 2; }) ||
         downstream.sip().call_id() != downstream.parent->sip().call_id();
}

bool is_guessed(const Session& session, const Transaction& downstream) {
  return std::ranges::any_of(passages_of(session).crossings_of(downstream.sip().call_id()),
                             [](const Crossing& crossing) {
                               return !crossing.downstream->is_callback() &&
                                      session::only_resembles_emergency(crossing.downstream->origin());
                             });
}

const Message* counterpart_of(const Message& response, const Transaction& downstream) {
  const std::vector<const Message*>& sent = downstream.parent->responses;
  // Any 2xx will do: a caller who has one is not waiting for a second.
  const auto found = std::ranges::find_if(sent, [&](const Message* out) {
    if (response.sip.status() / 100 == 2) return out->sip.status() / 100 == 2;
    return out->sip.status() == response.sip.status() &&
           (out->sip.headers().value(Field::rseq) == response.sip.headers().value(Field::rseq) ||
            is_from_b2bua(downstream));
  });
  return found == sent.end() ? nullptr : *found;
}

std::string way_of(const Passage& passage) {
  return passage.is_direct() ? ""
                             : fmt::format(", here or on the unseen way from {}", describe(passage.entry()));
}

}  // namespace soscheck::rules::relay
